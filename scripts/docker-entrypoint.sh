#!/bin/sh
# Nothing, flags, a configuration file or one of resplet's own commands go to resplet. Anything else runs as given.
case ${1:--} in
  -* | *.conf | ping | exec | cluster | sentinel | cli | help | version) exec resplet "$@" ;;
esac
# A configuration file may have any name. A program is on the PATH, or starts as a script or a binary does.
if [ -f "$1" ] && { [ "${1#*/}" != "$1" ] || ! command -v "$1" >/dev/null; }; then
  head -c 4 "$1" | grep -qaE '^(#!|.ELF)' || exec resplet "$@"
fi
exec "$@"
