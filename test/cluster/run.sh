#!/usr/bin/env bash
# Runs the cluster tests against real Ray and Slurm. It needs root, and installs Debian's Slurm if that is missing.
# The engines live in namespaces of their own: they see only loopback, and end when the tests do.
set -euo pipefail
cd "$(dirname "$0")/../.."

if [ "${1:-}" != --inside ]; then
  [ "$(id -u)" = 0 ] || { echo "The cluster tests need root, to make a network namespace and start Slurm." >&2; exit 2; }
  if ! type slurmctld slurmd sbatch munged ip >/dev/null 2>&1; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
      slurmctld slurmd slurm-client munge iproute2 >/dev/null
  fi
  venv=$(bash scripts/python-env.sh test/cluster/requirements.txt)
  export THREADMILL_PYTHON="$venv/bin/python"
  exec unshare --net --uts --pid --fork --kill-child --mount-proc bash test/cluster/run.sh --inside "$@"
fi
shift

ip link set lo up
# With 127.0.0.1 alone, glibc takes the machine to have no IPv4, and Slurm resolves no address.
ip address add 127.0.0.2/8 dev lo
hostname localhost
state=$(mktemp -d)
trap 'rm -rf "$state" 2>/dev/null || true' EXIT
chmod 755 "$state"

mungekey --create --keyfile="$state/munge.key"
munged --force --key-file="$state/munge.key" --socket="$state/munge" --pid-file="$state/munge.pid" \
  --log-file="$state/munge.log" --seed-file="$state/munge.seed"
export SLURM_CONF="$state/slurm.conf"
mkdir "$state/controller" "$state/node"
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge,cred_expire=5
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/controller.pid
SlurmdPidFile=$state/node.pid
SlurmctldLogFile=$state/controller.log
SlurmdLogFile=$state/node.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=test Nodes=localhost Default=YES State=UP
CONF
slurmctld
slurmd

# The tests start Ray's nodes themselves, because they kill one.
export RAY_TMPDIR="$state" RAY_USAGE_STATS_ENABLED=0 RAY_ADDRESS=127.0.0.2:6379
RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_MODE=token RAY_AUTH_TOKEN
npx vitest run --config test/cluster/vitest.config.ts "$@"
