// One module, because the guest takes seconds to load the library each time.
import "./settings.ts";
import "./data.ts";
import "./signals.ts";
import "./opening.ts";
import "./unplugging.ts";
import "./adapters.ts";
import "./selftest.ts";
