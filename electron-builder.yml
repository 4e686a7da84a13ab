# `npm run package` builds this into build/package/, and makes the .deb of it.
appId: vic
productName: vic
copyright: GPL-3.0-or-later
directories:
  output: build/package
  buildResources: packaging/linux

# Everything is bundled already, and the addons use Node-API, which is the same in Node and Electron.
files:
  - dist/*.cjs
  - dist/*.node
  - dist/vic-{screen,sip,ice}
  - dist/renderer/**
asarUnpack:
  - dist/*.node
  - dist/vic-{screen,sip,ice}
beforeBuild: ./packaging/builder-hooks.js
afterPack: ./packaging/builder-hooks.js
# Chromium's own texts, in the one language that vic speaks.
electronLanguages:
  - en-US

linux:
  target: dir
  # `vic` is the launcher beside it.
  executableName: vic-electron

# The dir target makes no desktop entry from `fileAssociations` or `protocols`, so these are plain
# files, laid out as under /usr.
extraFiles:
  - from: packaging/linux/vic
    to: vic
  # The handler of .sdp files, clips and rtp:// links.
  - from: packaging/linux/vic.desktop
    to: share/applications/vic.desktop
  # The types of clip that the desktop does not know by itself.
  - from: packaging/linux/vic.xml
    to: share/mime/packages/vic.xml
  - from: ui/shell/logo.svg
    to: share/icons/hicolor/scalable/apps/vic.svg
  - from: docs/vic.1
    to: share/man/man1/vic.1
  - from: docs
    to: share/doc/vic/docs
    filter: ["*.md", "*.png"]
  - from: README.md
    to: share/doc/vic/README.md
  - from: recipes
    to: share/doc/vic/recipes
  - from: LICENSE
    to: LICENSE
  - from: dist
    to: .
    filter: ["*.licenses.txt"]
