# Runs the script in $1 as `sh -e` does, but ends with SIGUSR2 if a program fails inside a pipe that succeeds.
#
# `pipefail` would not do. Debian's sh lacks it, and it counts the SIGPIPE of `sort | head` as a failure, so that
# `sort | head && next` would skip `next`. So bash looks at the last pipe's statuses before each command, and
# at the end of each function and subshell. A script that sets `+e` or `pipefail` is left to itself.
watch='mfe_pipe_is_sound() {
    [[ $BASHPID = "${mfe_shell-}" ]] || { mfe_shell=$BASHPID; trap : EXIT; };
    [[ $- = *e* && ! -o pipefail && ${!#} = 0 ]] || return 0;
    for mfe_status; do [[ $mfe_status = 0 || $mfe_status = 141 ]] || return 1; done;
};
set -T;
trap '\''{ mfe_pipe_is_sound "${PIPESTATUS[@]}" || kill -s USR2 $$ $BASHPID; } 2>/dev/null'\'' DEBUG;
trap : RETURN;'

# On one line, so that the script's lines keep their numbers.
script=$1
set -f
set -- $watch
script="$* $script"

if [ -n "${BASH_VERSION-}" ]; then
    exec /bin/sh -e -c "$script" sh
elif command -v bash >/dev/null; then
    # As close to a plain sh as bash comes: no start-up file, no brace expansion, and escapes in `echo`.
    exec bash --posix +B -e -c "set +o posix; shopt -s xpg_echo inherit_errexit; $script" sh
fi
echo "a command with a pipe needs bash on the PATH, to see a failure inside the pipe" >&2
exit 127
