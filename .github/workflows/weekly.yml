# Builds the site every Monday, with Quarto. It publishes nothing unless you opt in by setting the
# repository variable FINPREV_PUBLISH to true. See docs/weekly.md.
name: Weekly report

on:
  schedule:
    - cron: "17 6 * * 1"
  workflow_dispatch:

concurrency: weekly-report

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    permissions:
      contents: write # to commit history.jsonl, and only when publishing
      pages: write
      id-token: write
    environment: ${{ vars.FINPREV_PUBLISH == 'true' && 'github-pages' || 'draft' }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - uses: quarto-dev/quarto-actions/setup@v2
        with:
          version: 1.7.34
      - name: Install finprev
        env:
          SOURCE: ${{ vars.FINPREV_SOURCE }}
        run: |
          if [ -n "$SOURCE" ]; then
            pip install "$SOURCE"
          elif [ -d lib/finprev ]; then
            pip install --constraint requirements.txt .
          else
            echo "::error::Set the variable FINPREV_SOURCE to finprev's wheel or git URL."
            exit 1
          fi
      - uses: actions/cache@v5
        with:
          path: .finprev/cache
          key: finprev-${{ github.run_id }}
          restore-keys: finprev-

      - name: Build a draft, to check the inputs
        if: vars.FINPREV_PUBLISH != 'true'
        run: finprev build --renderer quarto --draft

      - name: Build the site
        if: vars.FINPREV_PUBLISH == 'true'
        run: finprev build --renderer quarto
      # Before the site goes out, so that no published figure is missing from the record.
      - name: Keep the record of what was published
        if: vars.FINPREV_PUBLISH == 'true' && hashFiles('history.jsonl') != ''
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          git add history.jsonl
          git diff --cached --quiet || { git commit -m "Record the published figures" && git push; }
      - if: vars.FINPREV_PUBLISH == 'true'
        uses: actions/upload-pages-artifact@v5
        with:
          path: _site # the output-dir of _quarto.yml
      - if: vars.FINPREV_PUBLISH == 'true'
        uses: actions/deploy-pages@v5
