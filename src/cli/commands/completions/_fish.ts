import type { Command, ListedCommand } from "../../command.ts";
import {
  LIST_PROFILES,
  type Offer,
  operandOffers,
  spellings,
  valueOffer,
} from "./_offers.ts";

const quote = (text: string) => `'${text.replace(/['\\]/g, "\\$&")}'`;

function flags({ words, files, profiles }: Offer): string {
  const all = [...words, ...profiles ? [`(${LIST_PROFILES})`] : []];
  return `${files ? "-F" : "-f"} -a ${quote(all.join(" "))}`;
}

function rules(command: Command): string[] {
  const when = (place: string) =>
    `complete -c baudwire -n ${
      quote(`__baudwire_at ${command.name} ${place}`)
    }`;
  return [
    ...Object.entries(command.options).map(([name, option]) =>
      `${when("0 999")} -l ${name} -d ${quote(option.help)}` +
      (option.short ? ` -s ${option.short}` : "") +
      (option.value ? ` -r ${flags(valueOffer(option))}` : "")
    ),
    ...operandOffers(command).map((offer, i) =>
      `${when(`${i} ${offer.repeats ? 999 : i}`)} ${flags(offer)}`
    ),
  ];
}

export function fish(commands: ListedCommand[]): string {
  const withValues = commands.flatMap(({ name, options }) =>
    Object.entries(options).filter(([, option]) => option.value)
      .flatMap(([long, option]) => spellings(long, option))
      .map((flag) => name + flag)
  );
  const first = "complete -c baudwire -n 'test (count (commandline -opc)) = 1'";
  return `# fish completion for baudwire

# Whether the line is for this command, with from LEAST to MOST operands so far.
function __baudwire_at -a wanted least most
    set -l words (commandline -opc)[2..-1]
    set -q words[1]; or return 1
    set -l name term
    if contains -- $words[1] ${commands.map(({ name }) => name).join(" ")}
        set name $words[1]
        set -e words[1]
    end
    test $name = $wanted; or return 1
    set -l operands 0
    for word in $words
        if contains -- $name$word ${withValues.join(" ")}
            set operands (math $operands - 1)
        else if not string match -qr -- '^-[-a-zA-Z]' $word
            set operands (math $operands + 1)
        end
    end
    test $operands -le $most; and test $operands -ge $least -o $most = 999
end

complete -c baudwire -f
${first} -s h -l help -d 'show the help'
${first} -s V -l version -d 'show the version'
${first} -a '(${LIST_PROFILES})' -d profile
${first} -a '(string match -qr "^[/.~]" -- (commandline -ct); and __fish_complete_path (commandline -ct))'
${
    commands.map(({ name, summary }) =>
      `${first} -a ${name} -d ${quote(summary)}`
    ).join("\n")
  }
${commands.flatMap(rules).join("\n")}
`;
}
