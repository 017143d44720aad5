#!/bin/sh
# Plays the demo's router lisbon with FRR. Run it in a fresh network namespace, from a folder that the user frr can
# write to and that holds net.ron and pathd.conf. The arguments are the pcescope binary and any more for `serve`.
# If there is a next.ron, the PCEs load that once the first path is in place.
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
binary=$1
shift
"$binary" serve -t net.ron -v "$@" >pcescope.out 2>serve.log &
server=$!
pids="$pids $server"
daemon zebra
daemon pathd -M pathd_pcep
vtysh --vty_socket "$here" -f pathd.conf >vtysh.log 2>&1

stacks() { [ "$(grep -o 'reported.*labels=\[[0-9].*' serve.log | sed 's/.*labels=//' | sort -u | wc -l)" -ge "$1" ]; }
await stacks 1
await grep -q 'no path' serve.log
await grep -q 'error 4/4' serve.log
if [ -f next.ron ]; then
    mv next.ron net.ron
    kill -HUP "$server"
    await stacks 2
fi
sleep 1
show 'policy detail' >policies.txt
show 'pcep session' >session.txt
cp serve.log whole.log
