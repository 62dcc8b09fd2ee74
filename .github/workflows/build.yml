name: Test and package

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: runner.os == 'Linux'
        run: sudo env "PATH=$PATH" bash .ci/run
      # CalculiX, ngspice, LibreOffice, Xvfb and NSIS come from Debian's packages; the Linux job covers them.
      - if: runner.os != 'Linux'
        run: python installer/bootstrap.py test -m "not debian"

  package:
    strategy:
      fail-fast: false
      matrix:
        # The oldest Linux on offer, as the program needs a C library at least as new as its builder's.
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    env:
      SIGN_MACOS: ${{ secrets.MACOS_CERTIFICATE != '' }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"

      - name: Build (Linux)
        if: runner.os == 'Linux'
        run: sudo env "PATH=$PATH" python installer/bootstrap.py package
      - name: Install in a clean Debian, self-test and remove (Linux)
        if: runner.os == 'Linux'
        run: |
          sudo apt-get install --yes debootstrap
          sudo installer/linux/check-deb.sh dist/*.deb bookworm
          tar --extract --file dist/*.tar.xz --directory "$RUNNER_TEMP"
          "$RUNNER_TEMP/apportion/apportion" self-test

      - name: Build (Windows)
        if: runner.os == 'Windows'
        env:
          WINDOWS_CERTIFICATE: ${{ secrets.WINDOWS_CERTIFICATE }}
          WINDOWS_CERTIFICATE_PASSWORD: ${{ secrets.WINDOWS_CERTIFICATE_PASSWORD }}
          WINDOWS_TIMESTAMP_SERVER: ${{ vars.WINDOWS_TIMESTAMP_SERVER }}
        run: |
          choco install nsis --yes --no-progress
          python installer/bootstrap.py package
      - name: Install, self-test and uninstall (Windows)
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          function Complete($program, $argument) {
            $status = (Start-Process $program $argument -Wait -PassThru).ExitCode
            if ($status) { throw "$program ended with status $status" }
          }
          $folder = "$env:LOCALAPPDATA\Programs\Apportion"
          Complete (Resolve-Path dist\*.exe).Path /S
          Complete "$folder\apportion.exe" self-test
          Complete "$folder\apportion-desktop.exe" self-test
          Complete "$folder\uninstall.exe" /S
          if (Test-Path "$folder\apportion.exe") { throw "The uninstaller left the program behind" }

      - name: Import the signing credentials (macOS)
        if: runner.os == 'macOS' && env.SIGN_MACOS == 'true'
        env:
          CERTIFICATE: ${{ secrets.MACOS_CERTIFICATE }}
          CERTIFICATE_PASSWORD: ${{ secrets.MACOS_CERTIFICATE_PASSWORD }}
          APPLE_ID: ${{ secrets.APPLE_ID }}
          APPLE_PASSWORD: ${{ secrets.APPLE_PASSWORD }}
          APPLE_TEAM: ${{ secrets.APPLE_TEAM }}
        run: |
          password=$(uuidgen)
          security create-keychain -p "$password" build.keychain
          security default-keychain -s build.keychain
          security list-keychains -d user -s build.keychain
          security set-keychain-settings build.keychain
          security unlock-keychain -p "$password" build.keychain
          base64 --decode <<<"$CERTIFICATE" >"$RUNNER_TEMP/certificate.p12"
          security import "$RUNNER_TEMP/certificate.p12" -k build.keychain -P "$CERTIFICATE_PASSWORD" -T /usr/bin/codesign
          security set-key-partition-list -S apple-tool:,apple: -s -k "$password" build.keychain
          echo "MACOS_SIGNING_IDENTITY=Developer ID Application" >>"$GITHUB_ENV"
          if [ -n "$APPLE_ID" ]; then
            xcrun notarytool store-credentials apportion --apple-id "$APPLE_ID" --password "$APPLE_PASSWORD" --team-id "$APPLE_TEAM"
            echo "MACOS_NOTARY_PROFILE=apportion" >>"$GITHUB_ENV"
          fi
      - name: Build, install and self-test (macOS)
        if: runner.os == 'macOS'
        run: |
          python installer/bootstrap.py package
          hdiutil attach dist/*.dmg -mountpoint "$RUNNER_TEMP/volume"
          ditto "$RUNNER_TEMP/volume/Apportion.app" /Applications/Apportion.app
          hdiutil detach "$RUNNER_TEMP/volume"
          /Applications/Apportion.app/Contents/MacOS/apportion self-test

      - uses: actions/upload-artifact@v4
        with:
          name: installers-${{ runner.os }}
          path: dist/
