#!/usr/bin/env bash
# Unpacks the nats-server of Debian's testing suite into the cache, unless it is there, and prints its path.
# apt is given a state of its own, so nothing is installed or upgraded, and root is not needed.
set -euo pipefail

target="${XDG_CACHE_HOME:-$HOME/.cache}/rigbridge/nats-server-testing"
if [ ! -x "$target/usr/sbin/nats-server" ]; then
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep -E '/debian/?$' | sed -n 1p)
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  cd "$work"
  mkdir -p lists/partial cache parts "$target"
  touch status
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror testing main" >sources.list
  apt=(apt-get -qq -o "Dir::Etc::SourceList=$work/sources.list" -o "Dir::Etc::SourceParts=$work/parts"
    -o "Dir::State::Lists=$work/lists" -o "Dir::State::Status=$work/status" -o "Dir::Cache=$work/cache")
  "${apt[@]}" update >&2
  "${apt[@]}" download nats-server >&2
  dpkg -x nats-server_*.deb "$target"
fi
echo "$target/usr/sbin/nats-server"
