name: book

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0  # the install check clones this checkout
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
      - name: Build the site and the PDF, run the tests, and try the install and the download
        run: bash .ci/run
        env:  # for the links to the source and to Binder
          MEALCORE_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
          MEALCORE_BRANCH: ${{ github.event.repository.default_branch }}
      - name: Upload the site, with the PDF and the download
        uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  publish:
    if: github.event_name == 'push'
    needs: build
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - name: Publish the site
        id: deploy
        uses: actions/deploy-pages@v5
