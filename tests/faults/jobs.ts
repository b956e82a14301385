/** Every job leaves a process behind that has this in its command line. */
export const straggler = `86400.${process.pid}`;

export const skipLabel = 'skip-tests';

export const checkScript = { 'tests/check.sh': '! grep bug "$1"\n' };

/** The script then gives the wrong answer for every commit, so no job can use it unnoticed. */
const invertCheck = `echo 'grep bug "$1"' >tests/check.sh`;

const damages = [
  'git sparse-checkout set cmake',
  `git update-index --skip-worktree tests/check.sh; ${invertCheck}`,
  `git update-index --assume-unchanged tests/check.sh; ${invertCheck}`,
  'echo bug >src/stray; git config core.excludesFile "$PWD/.ignored"; printf "stray\\n.ignored\\n" >.ignored',
  'git init -q src/nested; echo bug >src/stray; chmod 500 src',
  `${invertCheck}; git -c user.name=job -c user.email=job@example.com commit -qam Damage`,
  'rm -r tests; ln -s src tests; touch "$(git rev-parse --git-path index.lock)"',
];

const damageWorkspace = `(set +e; export GIT_CEILING_DIRECTORIES="\${PWD%/*}"
  case $(((FORKWRIGHT_RUN * 2 + SHARD_INDEX) % ${damages.length})) in
  ${damages.map((damage, index) => `${index}) ${damage} ;;`).join('\n')}
  esac) || true`;

/** A cold run wants only the verdict. Its jobs also share one folder, which they must not damage. */
const onRunner = (script: string) => `if [ -z "$COLD" ]; then ${script}; fi`;

export const jobs = [
  {
    name: 'Build',
    inputs: ['src/**'],
    command: [onRunner(`sleep ${straggler} & sleep 0.5`), 'cat src/* >"$FORKWRIGHT_OUT/engine"'].join('; '),
  },
  {
    name: 'Test',
    needs: ['Build'],
    shards: 2,
    when: { unlessLabels: [skipLabel] },
    command: `set -e; engine="$FORKWRIGHT_IN/Build/engine"; verdict=0
      ${onRunner(`setsid sleep ${straggler} & sleep 1; head -c 200000 /dev/zero >"$FORKWRIGHT_TMP/data"`)}
      [ $SHARD_INDEX = 2 ] || sh tests/check.sh "$engine" || verdict=1
      ${onRunner(damageWorkspace)}
      if [ $SHARD_INDEX = 2 ] && grep -q hang "$engine"; then wait; fi
      exit $verdict`,
  },
];
