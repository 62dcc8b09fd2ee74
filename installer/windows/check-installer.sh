#!/usr/bin/env bash
# Try the installer's own logic under Wine, around a stand-in for the program: install, upgrade, uninstall.
# Usage, with the checkout's environment on the PATH: installer/windows/check-installer.sh
set -euo pipefail
cd "$(dirname "$0")/.."

scratch=$(mktemp -d)
export WINEPREFIX=$scratch/wine WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml="
trap 'wineserver -k || true; rm -rf "$scratch"' EXIT
trap 'echo "Failed at line $LINENO." >&2' ERR
value() { wine reg query "HKCU\\$1" "${@:2}" | tr -d '\r' | sed -n 's/.*REG_[A-Z_]* *//p'; }
finish() { wine "$@"; wineserver -w; }

for version in 1.0.0 2.0.0; do
    mkdir -p "$scratch/$version/_internal"
    for file in apportion.exe apportion-desktop.exe "_internal/only-in-$version"; do
        echo "$version" >"$scratch/$version/$file"
    done
    python -c "import sys, pathlib, windows.setup_program as w; w.compile_installer(*map(pathlib.Path, sys.argv[1:3]), sys.argv[3])" \
        "$scratch/$version" "$scratch/$version.exe" "$version"
done

finish reg add 'HKCU\Environment' /v Path /t REG_EXPAND_SZ /d '%TOOLS%\bin' /f >/dev/null
finish "$scratch/1.0.0.exe" /S
home=$(dirname "$(find "$WINEPREFIX/drive_c/users" -name uninstall.exe)")
[[ $home == */AppData/Local/Programs/Apportion ]]
[ -n "$(find "$WINEPREFIX/drive_c/users" -name Apportion.lnk)" ]
[[ $(value 'Software\Classes\Apportion.Project\shell\open\command' /ve) == *'apportion-desktop.exe" "%1"' ]]
path=$(value Environment /v Path)
[[ $path == '%TOOLS%\bin;C:'*'\Apportion' ]]

echo mine >"$home/bridge.apportion"
finish "$scratch/2.0.0.exe" /S
[ "$(ls "$home/_internal")" = only-in-2.0.0 ]
[ "$(value Environment /v Path)" = "$path" ]
[ "$(value 'Software\Microsoft\Windows\CurrentVersion\Uninstall\Apportion' /v DisplayVersion)" = 2.0.0 ]

finish "$home/uninstall.exe" /S
[ "$(ls "$home")" = bridge.apportion ]
[ -z "$(find "$WINEPREFIX/drive_c/users" -name Apportion.lnk)" ]
[ "$(value Environment /v Path)" = '%TOOLS%\bin' ]
[ -z "$(value 'Software\Classes\.apportion' /ve || true)" ]

# A PATH longer than NSIS can read must survive.
long=$(printf 'C:\\tool%04d;' $(seq 900))
finish reg add 'HKCU\Environment' /v Path /t REG_EXPAND_SZ /d "$long" /f >/dev/null
finish "$scratch/2.0.0.exe" /S
[ "$(value Environment /v Path)" = "$long" ]
echo "The installer installs, upgrades and uninstalls, and leaves projects and the PATH intact."
