name: Installers

on:
  workflow_dispatch:
  push:
    tags: ['v*']

permissions:
  contents: read

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - run: npm run package

      - name: Install the .deb
        if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install --yes ./release/*.deb
      - name: Run the Windows installer
        if: runner.os == 'Windows'
        run: |
          Start-Process -Wait (Get-Item release/*.exe).FullName /S
          Add-Content $env:GITHUB_PATH "$env:LOCALAPPDATA\Microsoft\WindowsApps"
      - name: Open the disk image
        if: runner.os == 'macOS'
        run: |
          hdiutil attach release/*.dmg -mountpoint "$RUNNER_TEMP/disk"
          echo "$RUNNER_TEMP/disk/SimplexPET.app/Contents/Resources/bin" >> "$GITHUB_PATH"
      - name: Simulate a scan with the installed command
        run: simplexpet simulate --out demo-output
      - name: Reconstruct it
        run: simplexpet reconstruct demo-output/prompts.hs --passes 4 -o demo-output/image.nii

      - uses: actions/upload-artifact@v4
        with:
          name: SimplexPET-${{ runner.os }}
          if-no-files-found: error
          path: |
            release/*.deb
            release/*.exe
            release/*.dmg
