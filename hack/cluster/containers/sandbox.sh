#!/bin/sh
# Process 1 of new network, mount and PID namespaces, in which a kubelet can change nothing on
# the host. Usage: sandbox.sh ADDRESS READY_FILE
set -eu

ip link set lo up
ip address add "$1/32" dev lo

for folder in /run /var/log /var/lib/containerd /var/lib/kubelet /var/lib/cni; do
  mkdir -p "$folder"
  mount -t tmpfs tmpfs "$folder"
done

# A kubelet rewrites these kernel settings as it starts. It gets plain files instead.
for setting in vm/overcommit_memory vm/panic_on_oom kernel/panic kernel/panic_on_oops \
  kernel/keys/root_maxkeys kernel/keys/root_maxbytes; do
  copy=$(mktemp -p /run)
  cat "/proc/sys/$setting" >"$copy"
  mount --bind "$copy" "/proc/sys/$setting"
done

touch "$2"

# Waiting reaps the orphans that containerd's shims leave to process 1.
while true; do
  sleep 3600 &
  wait
done
