"""As lines.ts, with pexpect."""

import re
import subprocess
import sys
import time

from pexpect.fdpexpect import fdspawn

path, count, kind = sys.argv[1:]
cat = subprocess.Popen(["cat", path], stdout=subprocess.PIPE)
port = fdspawn(cat.stdout, encoding="utf-8")
others = [] if kind == "one" else ["Kernel panic", "Oops"]
patterns = [re.compile(source) for source in [*others, r"seq=(\d+)\r\n"]]
start = time.process_time()
for i in range(int(count)):
    port.expect_list(patterns)
    assert int(port.match.group(1)) == i
print((time.process_time() - start) / int(count) * 1e6)
cat.wait()
