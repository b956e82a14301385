/** What a job may do to its checkout, as shell. `$OUTSIDE` is a folder beyond the workspace. */
export const damage = {
  'sparse checkout': 'git sparse-checkout set docs',
  'skip-worktree': 'git update-index --skip-worktree run.sh; echo exit >run.sh',
  'assume-unchanged': 'git update-index --assume-unchanged run.sh; echo exit >run.sh',
  'an edit that keeps size and time':
    'cp -p run.sh "$OUTSIDE/was"; printf X | dd of=run.sh conv=notrunc; touch -r "$OUTSIDE/was" run.sh',
  'an edit that the index vouches for': `printf 'run.sh filter=hide' >.git/info/attributes
    git config filter.hide.clean 'git show HEAD:run.sh'; echo exit >run.sh; touch -d 2001-01-01 run.sh; git add run.sh`,
  autocrlf:
    'git config core.autocrlf true; rm -r src; git checkout .; touch -d 2001-01-01 src/*; git add --update',
  'settings and hooks': `git config core.worktree "$OUTSIDE"; mkdir .git/hooks
    printf '#!/bin/sh\\ntouch hooked' >.git/hooks/post-checkout; chmod +x .git/hooks/*`,
  "the user's own settings": `git config --global core.autocrlf true; rm -r src
    mkdir -p "$HOME/.config/git"; echo '* eol=crlf' >"$HOME/.config/git/attributes"`,
  'excluded litter': 'echo litter >.git/info/exclude; echo "*" >src/.gitignore; touch litter src/litter',
  'untracked attributes': 'echo "* eol=crlf" >src/.gitattributes; rm src/a.c',
  'replace refs and grafts': `git replace $(git rev-parse HEAD:run.sh) $(echo exit | git hash-object -w --stdin)
    git rev-parse HEAD | tee .git/info/grafts >.git/shallow; rm run.sh; git checkout .; touch -d 2001-01-01 run.sh; git add run.sh`,
  alternates: 'echo /nowhere >.git/objects/info/alternates',
  'a damaged index': 'echo damaged >.git/index',
  'a split index': 'git update-index --split-index --untracked-cache',
  'an emptied index': 'git read-tree --empty',
  locks: 'touch .git/index.lock .git/HEAD.lock .git/config.lock',
  'a damaged HEAD': 'echo damaged >.git/HEAD',
  'no git folder': 'rm -rf .git; touch litter',
  'a git folder elsewhere': 'rm -rf .git; ln -s "$OUTSIDE" .git',
  'a git file': 'rm -rf .git; echo "gitdir: $OUTSIDE" >.git',
  'nested repositories': 'git init src; git init nested; git -C nested commit --allow-empty -m nested',
  'litter in submodules': 'for at in lib vendor/lib undeclared; do touch $at/litter; done',
  modes: 'chmod -x run.sh; chmod 600 src/a.c; chmod 777 src; chmod 700 .',
  'unreadable folders': 'mkdir -p litter/deep; touch litter/deep/file; chmod 0 litter/deep litter src .git .',
  'a folder for a file': 'rm run.sh; mkdir run.sh; touch run.sh/file',
  'a file for a folder': 'rm -r src; touch src',
  'a link for a folder': 'rm -r src; ln -s "$OUTSIDE" src',
  'a link for a file': 'rm run.sh; ln -s "$OUTSIDE/precious" run.sh',
  'a link for the checkout': 'here=$PWD; cd ..; rm -rf "$here"; ln -s "$OUTSIDE" "$here"',
  'hard links': 'ln -f run.sh "$OUTSIDE/linked"; ln -f src/a.c src/same.c',
  'a pipe': 'mkfifo src/pipe',
  'odd names': `mkdir "$(printf 'caf\\351')" empty; touch "$(printf 'caf\\351/\\377')" "$(printf 'a\\nb')"`,
  'a merge in progress': `git switch -c side; echo side >run.sh; git commit -am side; git switch --detach HEAD~
    echo own >run.sh; git commit -am own; git merge side`,
  'a rebase in progress': 'echo own >run.sh; git commit -am own; git rebase --exec false HEAD~',
  'refs and tags': 'git tag -d v1; git tag v2; git switch -c topic; echo own >run.sh; git stash',
};
