#!/usr/bin/env bash
# Stands in for link.exe. Microsoft's libraries cannot be had without Visual
# Studio, so zig links against MinGW's start-up code and import libraries; the
# result needs only DLLs that are part of Windows 10.
set -euo pipefail

args=()
for arg; do
  case $arg in
  /DLL) args+=(-shared) ;;
  /OUT:*) args+=(-o "${arg#/OUT:}") ;;
  /DEF:*) args+=("${arg#/DEF:}") ;;
  /LIBPATH:*) args+=(-L "${arg#/LIBPATH:}") ;;
  /*:*) ;; # the other switches tune Microsoft's linker
  *.o | *.rlib | /*.lib) args+=("$arg") ;;
  *.lib) args+=("-l${arg%.lib}") ;;
  esac
done
exec zig cc -target x86_64-windows-gnu -O2 -s \
  "${args[@]}" "$(dirname "$0")/msvc_symbols.s"
