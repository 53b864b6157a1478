# A tag such as v0.2.0 gets binaries and an image for x86-64 and ARM, each built on its own kind of machine.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    strategy:
      matrix:
        include:
          - { runner: ubuntu-24.04, architecture: x86_64 }
          - { runner: ubuntu-24.04-arm, architecture: aarch64 }
    runs-on: ${{ matrix.runner }}
    permissions:
      contents: read
      packages: write
    env:
      ARCHITECTURE: ${{ matrix.architecture }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      # The binary is the image's own, so one build serves both, and it runs on glibc 2.36 or later.
      - name: Build, and try a forecast
        run: |
          docker build --tag elmcast .
          docker cp "$(docker create elmcast):/usr/local/bin/elmcast" elmcast
          ./elmcast forecast examples/synthetic-market.csv --timezone Europe/Berlin
          tar --create --gzip --file "elmcast-$GITHUB_REF_NAME-linux-$ARCHITECTURE.tar.gz" elmcast LICENSE README.md
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.architecture }}
          path: elmcast-*.tar.gz
      - name: Push the image
        env:
          TOKEN: ${{ github.token }}
        run: |
          image="ghcr.io/${GITHUB_REPOSITORY,,}:$GITHUB_REF_NAME-$ARCHITECTURE"
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$TOKEN"
          docker tag elmcast "$image"
          docker push "$image"

  publish:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
      packages: write
    env:
      GH_TOKEN: ${{ github.token }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Join the images under one tag
        run: |
          image="ghcr.io/${GITHUB_REPOSITORY,,}"
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$GH_TOKEN"
          docker buildx imagetools create --tag "$image:$GITHUB_REF_NAME" --tag "$image:latest" \
            "$image:$GITHUB_REF_NAME-x86_64" "$image:$GITHUB_REF_NAME-aarch64"
      - name: Create the release
        run: |
          sha256sum elmcast-*.tar.gz >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --generate-notes elmcast-*.tar.gz SHA256SUMS
