#!/bin/sh
# Typesets paper.tex as paper.pdf, installing TeX first where it is missing and apt can do so.
set -eu
cd "$(dirname "$0")"

packages="texlive-latex-base texlive-latex-recommended texlive-fonts-recommended lmodern latexmk"

has() { command -v "$1" >/dev/null 2>&1; }

if ! { has latexmk && has pdflatex && kpsewhich booktabs.sty lmodern.sty >/dev/null; }; then
    echo "The results are in outputs/. The PDF needs TeX, which is missing." >&2
    sudo=$([ "$(id -u)" = 0 ] || echo sudo)
    if has apt-get && { [ -z "$sudo" ] || has sudo; }; then
        echo "Installing it: ${sudo:+sudo }apt-get install --no-install-recommends $packages" >&2
        $sudo apt-get update -qq
        # shellcheck disable=SC2086
        $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages >&2
    else
        if has apt-get; then command="su -c 'apt-get install --no-install-recommends $packages'"
        elif has dnf; then command="sudo dnf install texlive-collection-latexrecommended texlive-collection-fontsrecommended latexmk"
        elif has pacman; then command="sudo pacman -S texlive-latexrecommended texlive-fontsrecommended texlive-binextra"
        elif has brew || [ "$(uname)" = Darwin ]; then command="brew install --cask mactex-no-gui"
        else command="tlmgr install collection-latexrecommended collection-fontsrecommended latexmk  # after installing TeX Live"
        fi
        printf 'Install it with\n\n    %s\n\nand run `make paper` again.\n' "$command" >&2
        exit 1
    fi
fi

# The date of the last commit, or else the start of today, keeps the PDF's bytes the same from build to build.
: "${SOURCE_DATE_EPOCH:=$(git log -1 --no-show-signature --format=%ct 2>/dev/null || true)}"
: "${SOURCE_DATE_EPOCH:=$(($(date +%s) / 86400 * 86400))}"
export SOURCE_DATE_EPOCH FORCE_SOURCE_DATE=1 TZ=UTC max_print_line=1000
mkdir -p build
# latexmk trusts a file whose size and time are unchanged, so we compare the content as well.
content=$SOURCE_DATE_EPOCH-$(find . ../outputs/ \( -path ./build -o -path ./paper.pdf -o -name trial \) -prune -o -type f \
    \( -path './*' -o -name '*.tex' -o -name '*.pdf' \) -exec cksum {} + | sort | cksum)
force=$([ "$content" = "$(cat build/content 2>/dev/null)" ] || echo -g)
rm -f build/content
if ! latexmk -norc $force -pdf -outdir=build -halt-on-error -interaction=nonstopmode -file-line-error paper.tex >build/latexmk.out 2>&1; then
    grep -s -A 4 -E '^(!|[^ :]+:[0-9]+: )' build/paper.log >&2 || tail -n 20 build/latexmk.out >&2
    echo "LaTeX failed; the whole log is paper/build/paper.log" >&2
    # What was cut short would fail the next build too.
    rm -f build/paper.aux build/paper.bbl build/paper.fdb_latexmk
    exit 1
fi
echo "$content" >build/content
if cmp -s build/paper.pdf paper.pdf; then
    echo "paper/paper.pdf is up to date"
else
    cp build/paper.pdf paper.pdf
    echo "wrote paper/paper.pdf"
fi
