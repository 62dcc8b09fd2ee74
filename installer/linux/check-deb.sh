#!/usr/bin/env bash
# Install a .deb in a clean Debian root with no Python, pass the self-test there under Xvfb, and remove it.
# Usage, as root: installer/linux/check-deb.sh PACKAGE.deb [SUITE [MIRROR]]
set -euo pipefail

root=$(mktemp -d)
# The root is deleted only once nothing is mounted in it.
trap '{ ! mountpoint -q "$root/proc" || umount "$root/proc"; } && rm -rf --one-file-system "$root"' EXIT
chmod 755 "$root"
inside() { chroot "$root" env -i PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive "$@"; }
install() { inside apt-get -qq install --yes --no-install-recommends "$@" >/dev/null; }

debootstrap --variant=minbase --include=ca-certificates "${2:-bookworm}" "$root" ${3:+"$3"} >/dev/null
# Reach the mirror as this machine does.
cp /etc/hosts "$root/etc/hosts"
cp /etc/ssl/certs/ca-certificates.crt "$root/etc/ssl/certs/"
mount -t proc proc "$root/proc"
cp "$1" "$root/tmp/apportion.deb"
inside apt-get -qq update
install /tmp/apportion.deb

# Before Xvfb brings libraries of its own: the declared dependencies alone must satisfy Qt's X11 plug-in.
libraries=/opt/apportion/_internal
plugin=$libraries/PySide6/Qt/plugins/platforms/libqxcb.so
needs=$(inside env LD_LIBRARY_PATH=$libraries ldd $plugin)
if grep "not found" <<<"$needs"; then exit 1; fi

install xvfb xauth desktop-file-utils shared-mime-info
if compgen -G "$root/usr/bin/python*"; then echo "The root has a Python." >&2; exit 1; fi
inside desktop-file-validate /usr/share/applications/apportion.desktop
grep -q 'application/x-apportion:\*\.apportion' "$root/usr/share/mime/globs2"
inside useradd --create-home engineer
inside runuser -u engineer -- env HOME=/home/engineer xvfb-run -a env QT_QPA_PLATFORM=xcb apportion self-test

inside apt-get -qq purge --yes apportion >/dev/null
left=$(find "$root/opt" "$root/usr" "$root/etc" -iname '*apportion*' 2>/dev/null || true)
if [ -n "$left" ]; then echo "Left behind: $left" >&2; exit 1; fi
echo "The package installs, passes its self-test and is removed cleanly."
