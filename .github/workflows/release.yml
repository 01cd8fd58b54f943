# Builds wheels and archives for a tag such as v0.1.0, and attaches them to a draft release.
# This workflow has been checked with actionlint, but has never been run.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  package:
    strategy:
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: rustup update stable && rustup default stable
      - run: scripts/package
      - name: Install the wheel and try it
        run: |
          pip install target/dist/*.whl
          hmpt fit testdata/penguins.csv --all | hmpt sample -n 3
          python -c 'import hmpt; print(hmpt.fit("testdata/penguins.csv", all=True).sample(3))'
      - name: Check that the tag is the program's version
        if: github.ref_type == 'tag'
        run: test "$(hmpt --version)" = "hmpt ${GITHUB_REF_NAME#v}"
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.os }}
          path: target/dist/*

  release:
    if: github.ref_type == 'tag'
    needs: package
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          merge-multiple: true
          path: dist
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
