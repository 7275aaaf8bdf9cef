# shellcheck shell=bash
# Sourced by the other scripts: prepares a Python environment once, and activates it.
#   PYTHON             the interpreter to build it from (default python3)
#   QUAT_EULER_VENV    where it goes (default .venv, or .venv-<distro> beside a sourced ROS)
#   QUAT_EULER_WHEELS  ros (Jazzy, the default) or ros-kilted

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
base_python=${PYTHON:-python3}
# Inherited from another environment, this would keep the ROS wheels from finding their libraries.
unset _ROS_WHEELS_BOOTSTRAP_COMPLETE

say() { printf 'quat_euler: %s\n' "$*" >&2; }
fail() { say "error: $*"; exit 1; }

# One environment serves the demo and the tests, so that neither needs the network after the other has run.
# Usage: activate NEEDS_ROS. Sets $venv, and $wheels if ROS comes from wheels.
activate() {
  local extras=bag,test needs_ros=$1 venv_options=()
  venv=$root/.venv wheels=
  command -v "$base_python" >/dev/null || fail "$base_python is not installed; Python 3.10 or newer is needed."
  "$base_python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
    fail "Python 3.10 or newer is needed; choose one with PYTHON=python3.12 $0"

  if [[ -n ${ROS_DISTRO:-} ]] && "$base_python" -c 'import rclpy' 2>/dev/null; then
    venv=$root/.venv-$ROS_DISTRO
    venv_options=(--system-site-packages)
  elif has_ros_wheels; then
    wheels=${QUAT_EULER_WHEELS:-ros}
    extras+=,$wheels
  elif [[ $needs_ros == yes ]]; then
    fail "the ROS wheels exist only for Linux on x86_64 with Python 3.10 to 3.14." \
      "Install ROS 2 (https://docs.ros.org), source its setup.bash and try again." \
      "'convert' and 'bag' work without ROS."
  fi
  venv=${QUAT_EULER_VENV:-$venv}

  # Written last, so that an interrupted set-up is never taken for a finished one.
  local ready=$venv/quat_euler_ready wanted
  wanted="$(cat "$root/setup.py" "$root/quat_euler_node/common/extras.py" | cksum) $root $extras"
  if [[ $(cat "$ready" 2>/dev/null) != "$wanted" || ! -x $venv/bin/python ]]; then
    install_into "$venv" "$extras" ${venv_options[@]+"${venv_options[@]}"}
    echo "$wanted" >"$ready"
  fi
  export PATH=$venv/bin:$PATH
}

# Kept apart from the rest, so that the first demo does not wait for them.
add_test_tools() {
  local ready=$venv/quat_euler_test_tools
  [[ -z $wheels${ROS_DISTRO:-} ]] || cmp -s "$ready" "$venv/quat_euler_ready" && return
  say "adding ROS's message generators, Cyclone DDS, Dask, evo and Selenium for the tests. This needs the network once."
  pip_install "$venv" --retries 1 -e "${root}[test-${wheels:-dds}]"
  cp "$venv/quat_euler_ready" "$ready"
}

# What rosdep and colcon give a ROS user, and no more: to run (test/installed), and to test (.ci/colcon-test).
add_colcon_environments() {
  add_environment "$root/.venv-colcon" "$root/.ci/ros-user.txt"
  add_environment "$root/.venv-colcon-test" "$root/.ci/ros-tester.txt"
  local latest=$root/.venv-colcon-test/latest_pytest
  [[ -d $latest/pytest ]] || pip_install "$root/.venv-colcon-test" --target "$latest" 'pytest>=8'
}

# Usage: add_environment VENV REQUIREMENTS
add_environment() {
  local venv=$1 wanted
  wanted=$(cat "$root"/.ci/ros-*.txt | cksum)
  [[ $(cat "$venv/quat_euler_ready" 2>/dev/null) == "$wanted" && -x $venv/bin/python ]] && return
  say "setting up $venv with colcon and the dependencies in package.xml. This needs the network once."
  "$base_python" -m venv --clear "$venv" >&2
  pip_install "$venv" -r "$2"
  echo "$wanted" >"$venv/quat_euler_ready"
}

has_ros_wheels() {
  [[ $(uname -sm) == 'Linux x86_64' ]] && "$base_python" -c 'import sys; sys.exit(sys.version_info >= (3, 15))'
}

install_into() {
  local venv=$1 extras=$2
  shift 2
  # Only an environment made here is ever removed; one of the user's own is added to.
  local ours=$venv/made_by_quat_euler
  if [[ -e $ours ]]; then
    say "the environment is unfinished or out of date; making it again."
    # With the environment activated, python3 is the very one that is about to go.
    base_python=$("$base_python" -c 'import sys; print(sys._base_executable)')
    rm -rf "$venv"
  fi
  if [[ -z $(ls -A "$venv" 2>/dev/null) ]]; then
    mkdir -p "$venv" && touch "$ours" "$venv/COLCON_IGNORE"
  fi
  say "setting up $venv with: $extras. This needs the network once, and takes about a minute."
  if [[ ! -x $venv/bin/python ]]; then
    "$base_python" -m venv "$@" "$venv" >&2 ||
      fail "cannot create a virtual environment. On Debian or Ubuntu: sudo apt install python3-venv"
  fi
  # ROS's compiled modules were built against the numpy beside them, so that one must stay.
  local keep=()
  if (($#)); then
    keep=("numpy==$("$base_python" -c 'import numpy; print(numpy.__version__)')")
  fi
  pip_install "$venv" -e "${root}[$extras]" ${keep[@]+"${keep[@]}"}
  say "ready after $SECONDS s."
}

# Shows a line for each stage, and all that pip said only if it fails.
# Usage: pip_install VENV ARGS
pip_install() {
  local venv=$1 log=$1/pip.log
  shift
  "$venv/bin/python" -u -m pip install --disable-pip-version-check "$@" 2>&1 | tee "$log" | show_stages || {
    cat "$log" >&2
    fail "pip failed; its output is above and in $log. Check the network, and run this again."
  }
}

show_stages() {
  local line found=0
  while IFS= read -r line; do
    case $line in
      Collecting*) ((++found % 40)) || say "fetched $found packages so far..." ;;
      'Installing collected'*) say 'installing...' ;;
    esac
  done
}
