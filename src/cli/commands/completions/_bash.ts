import type { Command } from "../../command.ts";
import {
  LIST_PROFILES,
  type Offer,
  operandOffers,
  spellings,
  valueOffer,
} from "./_offers.ts";

function assign({ words, files, profiles }: Offer): string {
  return `words='${words.join(" ")}'` + (files ? " files=1" : "") +
    (profiles ? " profiles=1" : "");
}

/** Cases for "COMMAND OPTION" and for "COMMAND OPERAND-NUMBER". */
function cases(command: Command): string[] {
  const { name } = command;
  const options = Object.entries(command.options);
  const all = options.map(([long]) => `--${long}`).join(" ");
  return [
    `'${name} -') words='${all}' ;;`,
    ...options.filter(([, option]) => option.value).map(([long, option]) =>
      spellings(long, option).map((flag) => `'${name} ${flag}'`).join("|") +
      `) ${assign(valueOffer(option))} ;;`
    ),
    ...operandOffers(command).map((offer, i) =>
      `'${name} '${offer.repeats ? "[0-9]*" : i}) ${assign(offer)} ;;`
    ),
  ];
}

/** It keeps to bash 3.2, which macOS has, and needs no bash-completion. */
export function bash(commands: Command[]): string {
  const names = commands.map(({ name }) => name).join(" ");
  return `# bash completion for baudwire

# Sets words, files and profiles. Fails for an option that takes no value.
_baudwire_offer() {
  case "$1 $2" in
    ${commands.flatMap(cases).join("\n    ")}
    *) return 1 ;;
  esac
}

_baudwire() {
  local typed=() words='' files='' profiles='' command=term at=0 option='' word i
  # COMP_WORDS is also split at ":" and "=", so join those parts again.
  for ((i = 1; i <= COMP_CWORD; i++)); do
    word=\${COMP_WORDS[i]}
    if ((i > 1)) && [[ $word == [:=]* || -n $word && \${COMP_WORDS[i - 1]} == [:=] ]]; then
      typed[\${#typed[@]} - 1]+=$word
    else typed+=("$word"); fi
  done
  local last=$((\${#typed[@]} - 1)) first=0
  local current=\${typed[last]}
  if ((last > 0)) && [[ ' ${names} ' == *" \${typed[0]} "* ]]; then
    command=\${typed[0]} first=1
  fi
  for ((i = first; i < last; i++)); do
    word=\${typed[i]}
    if [[ -n $option ]]; then option=''
    elif [[ $word != -[-a-zA-Z]* ]]; then at=$((at + 1))
    elif _baudwire_offer "$command" "$word"; then option=$word; fi
  done
  if [[ $current == --*=* ]]; then option=\${current%%=*} current=\${current#*=}; fi
  if [[ -z $option && $current == -* ]]; then option=-; fi
  words='' files='' profiles=''
  _baudwire_offer "$command" "\${option:-$at}"
  if ((last == 0)); then
    words='${names} --help --version'
    [[ $current == [/.~]* ]] || files=''
  fi

  # Bash replaces only what follows the last colon.
  local kept=\${current%"\${current##*:}"}
  [[ $COMP_WORDBREAKS == *:* ]] || kept=''
  COMPREPLY=()
  while IFS= read -r word; do
    [[ $word == "$current"* ]] && COMPREPLY+=("\${word#"$kept"}")
  done < <(
    compgen -W "$words"
    [[ -z $profiles ]] || ${LIST_PROFILES}
    [[ -z $files ]] || compgen -f -- "$current"
  )
  return 0
}

complete -o filenames -F _baudwire baudwire
`;
}
