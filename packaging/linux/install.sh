#!/bin/sh
# Add the bundle in this folder to the current user's menu, file types and PATH.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$HOME/.local/bin" "$data/applications" "$data/icons" "$data/mime/packages"
ln -sf "$here/mortdesk" "$here/mortdesk-window" "$HOME/.local/bin/"
cp "$here/mortdesk.desktop" "$data/applications/"
cp "$here/mortdesk.png" "$data/icons/"
cp "$here/mortdesk-mime.xml" "$data/mime/packages/"
if command -v update-mime-database >/dev/null; then update-mime-database "$data/mime"; fi
