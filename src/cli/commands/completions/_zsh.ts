import type { Command, ListedCommand } from "../../command.ts";
import {
  LIST_PROFILES,
  type Offer,
  operandOffers,
  spellings,
  valueOffer,
} from "./_offers.ts";

const quote = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
const escape = (text: string) => text.replace(/[\\[\]:]/g, "\\$&");

/** The part of an `_arguments` specification that follows its last colon. */
function action({ words, files, profiles }: Offer): string {
  const flags = (files ? "f" : "") + (profiles ? "p" : "") || "n";
  return `{_baudwire_offer ${flags} ${words.map(escape).join(" ")}}`;
}

function branch(command: Command): string {
  const specifications = [
    ...Object.entries(command.options).flatMap(([name, option]) =>
      spellings(name, option).map((flag) =>
        (option.repeats ? "*" : "") + flag +
        (option.value ? flag.length > 2 ? "=" : "+" : "") +
        `[${escape(option.help)}]` +
        (option.value
          ? `:${escape(option.value)}:${action(valueOffer(option))}`
          : "")
      )
    ),
    ...operandOffers(command).map((offer, i) =>
      `${offer.repeats ? "*" : i + 1}:${escape(command.operands[i])}:${
        action(offer)
      }`
    ),
  ];
  return [`    ${command.name}) _arguments -S`, ...specifications.map(quote)]
    .join(" \\\n      ") + " ;;";
}

export function zsh(commands: ListedCommand[]): string {
  return `#compdef baudwire

# Offers files (f), profiles (p) or neither, and the words that follow.
_baudwire_offer() {
  local before=$compstate[nmatches]
  [[ $1 == *p* ]] && compadd -- \${(f)"$(${LIST_PROFILES})"}
  [[ $1 == *f* ]] && _files
  compadd -- "\${@:2}"
  (( compstate[nmatches] > before ))
}

_baudwire() {
  local command=term
  local -a commands=(
    ${
    commands.map(({ name, summary }) => quote(`${name}:${summary}`)).join(
      "\n    ",
    )
  }
  )
  if (( CURRENT == 2 )); then
    case $PREFIX in
      [/.~]*) _files ;;
      -*) compadd -- --help --version ;;
      *) _describe command commands; _baudwire_offer p ;;
    esac
    return 0
  fi
  if (( $commands[(I)\${(b)words[2]}:*] )); then
    command=$words[2]
    shift words
    (( CURRENT-- ))
  fi
  case $command in
${commands.map(branch).join("\n")}
  esac
}

# This file may be found in $fpath, or be sourced.
if [[ $funcstack[1] == _baudwire ]]; then _baudwire "$@"; else compdef _baudwire baudwire; fi
`;
}
