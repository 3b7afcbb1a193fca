name: Bundles

on:
  workflow_dispatch:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  bundle:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, ubuntu-24.04]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install Qt's system libraries
        if: runner.os == 'Linux'
        working-directory: packaging
        run: sudo python3 -B -c "import launch; launch.system_packages(launch.QT_PACKAGES)"
      - run: python packaging/launch.py test
      - run: python packaging/build.py
      - name: Make the Windows installer
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          choco install innosetup --no-progress -y
          $version = (dist\mortdesk\mortdesk.exe --version).Split()[-1]
          iscc "/DVersion=$version" packaging\windows\mortdesk.iss
      - name: Make the macOS disk image
        if: runner.os == 'macOS'
        run: |
          mkdir image
          cp -R dist/mortdesk.app LICENSE dist/mortdesk/THIRD-PARTY-NOTICES.txt image
          hdiutil create -volname mortdesk -srcfolder image dist/mortdesk.dmg
      - name: Make the Linux archive
        if: runner.os == 'Linux'
        run: tar -C dist -czf dist/mortdesk-linux.tar.gz mortdesk
      - uses: actions/upload-artifact@v4
        with:
          name: mortdesk-${{ runner.os }}
          if-no-files-found: error
          path: |
            dist/*-setup.exe
            dist/*.dmg
            dist/*.tar.gz
