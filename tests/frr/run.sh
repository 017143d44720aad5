#!/bin/sh
# Plays the demo's router lisbon with FRR. Run it in a fresh network namespace, from a folder that the user frr can
# write to, with the pcescope binary as its argument.
set -eu
here=$(pwd)
pids=
trap 'kill -KILL $pids 2>/dev/null || true' EXIT

await() {
    tries=0
    until "$@" >/dev/null 2>&1; do
        tries=$((tries + 1))
        [ "$tries" -lt 300 ] || { echo "gave up waiting for: $*" >&2; exit 1; }
        sleep 0.2
    done
}
daemon() {
    name=$1
    shift
    "/usr/lib/frr/$name" "$@" -P 0 --vty_socket "$here" -z "$here/zserv.api" -f /dev/null -i "$here/$name.pid" >"$name.log" 2>&1 &
    pids="$pids $!"
    await test -S "$here/$name.vty"
}
show() { vtysh --vty_socket "$here" -d pathd -c "show sr-te $1"; }

ip link set lo up
ip address add 10.1.0.1/32 dev lo
# pathd waits a long time for an IPv6 router ID.
ip address add 2001:db8::1/128 dev lo || true
"$1" serve -t demo -v >pcescope.out 2>running.log &
pids="$pids $!"
daemon zebra
daemon pathd -M pathd_pcep
vtysh --vty_socket "$here" -f "$(dirname "$0")/pathd.conf" >vtysh.log 2>&1

trap 'cp running.log serve.log; kill -KILL $pids 2>/dev/null || true' EXIT
await grep -q 'reported.*labels=\[[0-9]' running.log
await grep -q 'no path' running.log
show 'policy detail' >policies.txt
show 'pcep session' >session.txt
