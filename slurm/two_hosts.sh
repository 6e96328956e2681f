#!/bin/bash
# Runs a command beside two hosts on this machine, then stops them: two_hosts.sh COMMAND...
# Each host is a set of namespaces, with its own network, name and /dev/shm. They share the disks,
# and reach nothing but each other. It needs root, and Debian's iproute2.
#
# In the command, HYDRA_* make MPICH's mpirun deal its ranks to the hosts in turn, and TWO_HOSTS
# has the ids of a process on each.
set -euo pipefail

if [[ -z ${TWO_HOSTS+set} ]]; then
    TWO_HOSTS="" exec unshare --net "$BASH" "$0" "$@"
fi
dir=$(mktemp -d)
trap 'kill $TWO_HOSTS; rm -rf "$dir"' EXIT
ip link set lo up
ip link add switch type bridge
ip addr add 10.77.0.254/24 dev switch
ip link set switch up

for n in 1 2; do
    unshare --net --uts --ipc --mount sleep infinity &
    host=$!
    TWO_HOSTS+=" $host"
    until [[ $(<"/proc/$host/comm") == sleep ]]; do sleep 0.05; done
    ip link add "port$n" type veth peer name eth0 netns "$host"
    ip link set "port$n" master switch up
    nsenter --target "$host" --net --uts --ipc --mount sh -ec "
        hostname host$n
        mount -t tmpfs tmpfs /dev/shm
        ip link set lo up
        ip addr add 10.77.0.$n/24 dev eth0
        ip link set eth0 up"
    echo "10.77.0.$n" >>"$dir/hosts"
    echo "$host" >"$dir/10.77.0.$n"
done

# What mpirun calls in place of ssh.
cat >"$dir/enter" <<ENTER
#!/bin/bash
while [[ \$1 == -* ]]; do shift; done
exec nsenter --target "\$(<"$dir/\$1")" --net --uts --ipc --mount sh -c "\${*:2}"
ENTER
chmod +x "$dir/enter"
export HYDRA_HOST_FILE=$dir/hosts HYDRA_LAUNCHER=ssh HYDRA_LAUNCHER_EXEC=$dir/enter HYDRA_IFACE=switch
"$@"
