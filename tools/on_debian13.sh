#!/usr/bin/env bash
# Run .ci/run on Debian 13 (QGIS 3.40, NumPy 2), in a chroot that is kept for the next time.
# It needs root and about 3 GB.
set -euo pipefail
cd "$(dirname "$0")/.."
chroot=${CHROOT:-/var/tmp/geoid-toolbox-debian13}

if [[ ! -e $chroot/.complete ]]; then
  apt-get update -qq
  apt-get install -y -qq --no-install-recommends debootstrap
  # shellcheck disable=SC2016
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
  debootstrap --variant=minbase --include=ca-certificates trixie "$chroot" "$mirror"
  touch "$chroot/.complete"
fi

# The chroot reaches packages the way this machine does.
for file in /etc/hosts /etc/resolv.conf /etc/pip.conf /etc/ssl/certs/ca-certificates.crt; do
  [[ ! -e $file ]] || cp -L "$file" "$chroot$file"
done
mkdir -p "$chroot/src/checkout" "$chroot/src/shared"
find "$chroot/src/checkout" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -rf {} +
git ls-files -z --cached --others --exclude-standard |
  tar --null --ignore-failed-read -T - -c | tar -x -C "$chroot/src/checkout"
[[ ! -d ../shared/data ]] || cp -ru ../shared/data "$chroot/src/shared/"

# The mounts live in a namespace of their own, and end with it.
# shellcheck disable=SC2016
unshare --mount bash -ec '
  mount -t proc proc "$0/proc"
  mount --rbind /dev "$0/dev"
  exec chroot "$0" env QGIS_PREFIX_PATH=/usr PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 \
    bash -c "cd /src/checkout && ${1:-bash .ci/run}"' "$chroot" "$@"
