# Sourced by the other scripts. `setup [EXTRA]` makes sure that .venv holds the project, and names
# its commands as `use_venv` does. It does the work again only when pyproject.toml has changed.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
least_minor=11  # of Python 3, as pyproject.toml says

# Sets $python and $csa to those of an environment. Any other command is "$bin/NAME$exe".
use_venv() {
    bin=$1/bin exe=
    if [ -d "$1/Scripts" ]; then  # Windows
        bin=$1/Scripts exe=.exe
    fi
    python=$bin/python$exe csa=$bin/csa$exe
}

# `make_venv PYTHON FOLDER`
make_venv() {
    "$1" -m venv --clear "$2" >&2
    use_venv "$2"
}

pip_install() {
    "$python" -m pip install --quiet --disable-pip-version-check "$@" >&2
}

# The names that a Python may have here, the likeliest first.
python_names() {
    printf '%s\n' ${PYTHON:+"$PYTHON"} python3 python py python3.{15..11}
    if command -v pyenv >/dev/null; then
        printf '%s\n' "$(pyenv root)"/versions/3.*/bin/python
    fi
}

# Prints 12 for a Python 3.12, and 0 for a name that does not run, such as the Windows Store's stub.
minor_of() {
    local minor
    minor=$("$1" -c 'import sys; print(sys.version_info[1], end="")' 2>/dev/null </dev/null) || :
    [[ $minor =~ ^[0-9]+$ ]] && echo "$minor" || echo 0
}

# `find_python [MINOR]` prints the first Python of 3.MINOR or later. Without MINOR, any that the
# project supports will do, so PYTHON is not passed over.
find_python() {
    local least=${1:-$least_minor} names=${PYTHON:-} name
    if [ -z "$names" ] || [ $# -gt 0 ]; then
        names=$(python_names)
    fi
    while IFS= read -r name; do
        if [ "$(minor_of "$name")" -ge "$least" ]; then
            echo "$name"
            return
        fi
    done <<<"$names"
    echo "error: Python 3.$least or later was not found; set PYTHON to one" >&2
    return 2
}

# Sets $oldest and $newest to the supported Pythons at hand. PYTHON, if set, is both.
find_oldest_and_newest() {
    local name minor low high
    oldest=$(find_python)
    newest=$oldest low=$(minor_of "$oldest")
    high=$low
    [ -z "${PYTHON:-}" ] || return 0
    while IFS= read -r name; do
        minor=$(minor_of "$name")
        if [ "$minor" -gt "$high" ]; then
            newest=$name high=$minor
        elif [ "$minor" -lt "$low" ] && [ "$minor" -ge $least_minor ]; then
            oldest=$name low=$minor
        fi
    done <<<"$(python_names)"
}

setup() {
    local stamp=$root/.venv/installed${1:+-$1} wanted found
    wanted=$(echo "$root" && cat "$root/pyproject.toml")
    use_venv "$root/.venv"
    if [ -x "$python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then
        return
    fi
    echo "installing csa-milp into .venv, which takes a minute or two and is done once" >&2
    if ! "$python" -m pip --version >/dev/null 2>&1; then
        found=$(find_python)
        make_venv "$found" "$root/.venv"
    fi
    (cd "$root" && pip_install --editable ".${1:+[$1]}")
    echo "$wanted" | tee "$root/.venv/installed" >"$stamp"
}
