import { existsSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { onDisk, privatePodman, shellImage } from '../support/containers.ts';
import { test } from '../support/fixtures.ts';
import { lacks } from '../support/programs.ts';
import { byName } from '../support/repository.ts';

test.override(onDisk);

const saying = (status: string, text: string) => ({ status, reason: expect.stringContaining(text) });

test.skipIf(lacks('cc', 'readelf'))(
  'a binary that needs a newer glibc is red, with the symbol',
  async ({ repo }) => {
    const check = { kind: 'compatibility', needs: ['Build'] };
    const command =
      'cc -shared -fPIC new.c -o "$FORKWRIGHT_OUT/new.so"; cd "$FORKWRIGHT_OUT"; head -c 999 new.so >cut; echo >text';
    repo
      .jobs([
        { name: 'Build', kind: 'build', command },
        { ...check, name: 'Enough', glibc: '2.25', binaries: ['*.so'] },
        { ...check, name: 'Old', glibc: '2.4' },
        { ...check, name: 'Nothing', glibc: '2.4', binaries: ['text'] },
      ])
      .commit({ 'new.c': '#include <sys/random.h>\nint fill(void *to) { return getrandom(to, 1, 0); }\n' });
    const { Enough, Old, Nothing } = await repo.run();
    expect(Enough).toMatchObject({ status: 'passed', children: [{ reason: 'needs GLIBC_2.25' }] });
    expect(Old.status).toBe('failed');
    expect(Old.children).toMatchObject([
      { name: 'cut', ...saying('failed', 'not a readable ELF') },
      { name: 'new.so', ...saying('failed', 'needs GLIBC_2.25 for getrandom, and the limit is 2.4') },
    ]);
    expect(Nothing).toMatchObject(saying('error', 'no ELF program'));
  },
);

const program = { 'tree/usr/bin/sample-engine': '#!/bin/sh\necho 1.0\n' };
const packagers = `set -e
ln -sf /usr/bin/sample-engine tree/usr/bin/sample-client
tar -czf "$FORKWRIGHT_OUT/engine.tgz" tree
rpmbuild -bb --quiet -D "_topdir $FORKWRIGHT_TMP" -D "_dbpath $FORKWRIGHT_TMP/db" -D "_rpmdir $FORKWRIGHT_OUT" -D "tree $PWD/tree" -D '__os_install_post %{nil}' engine.spec
cp -a tree "$FORKWRIGHT_TMP/deb"; cp -r DEBIAN "$FORKWRIGHT_TMP/deb"
dpkg-deb -Zgzip -b "$FORKWRIGHT_TMP/deb" "$FORKWRIGHT_OUT/engine.deb"
cd "$FORKWRIGHT_OUT"; mkdir faulty
head -c 100 noarch/*.rpm >faulty/cut.rpm; head -c 100 engine.deb >faulty/cut.deb
tar -C "$OLDPWD" -czf faulty/links.tgz tree/usr/bin/sample-client`;

test.skipIf(lacks('dpkg-deb', 'rpmbuild', 'rpm2cpio', 'cpio'))(
  'packages are unpacked in an empty root, and run',
  async ({ repo }) => {
    const install = { kind: 'install', needs: ['Build'], command: 'test "$(sample-client)" = 1.0' };
    repo
      .jobs([
        { name: 'Build', kind: 'build', command: packagers },
        { ...install, name: 'Clean', packages: ['**', '!faulty/**'] },
        { ...install, name: 'Faulty', packages: ['faulty/**'] },
        { ...install, name: 'Twice', packages: ['**/*.tgz'] },
        { ...install, name: 'None', packages: ['*.apk'] },
        { ...install, name: 'Here', into: 'system', packages: ['*.apk'] },
      ])
      .commit({
        ...program,
        'DEBIAN/control':
          'Package: engine\nVersion: 1.0\nArchitecture: all\nMaintainer: test\nDescription: test\n',
        'engine.spec': `Name: engine\nVersion: 1.0\nRelease: 1\nSummary: test\nLicense: none\nBuildArch: noarch
%description\n%install\ncp -a %{tree}/usr %{buildroot}\n%files\n/usr/bin/*\n`,
      });
    const jobs = await repo.run();
    expect(jobs.Clean.status).toBe('passed');
    expect(Object.keys(byName(jobs.Clean.children))).toEqual(
      expect.arrayContaining(['deb: command', 'rpm: command', 'tgz: command']),
    );
    expect(byName(jobs.Faulty.children)).toMatchObject({
      'faulty/cut.deb': { status: 'failed' },
      'faulty/cut.rpm': { status: 'failed' },
      'tgz: files': saying('failed', 'links to /usr/bin/sample-engine, which no package has'),
      'tgz: command': { status: 'failed' },
    });
    expect(byName(jobs.Twice.children)['tgz: files']).toMatchObject(saying('failed', 'is in both'));
    expect(jobs.None).toMatchObject(saying('error', 'there is no .deb'));
    expect(jobs.Here).toMatchObject(saying('error', 'Give the job an "image"'));
  },
);

test.skipIf(lacks('podman', 'runc', 'busybox'))(
  "in a container, a package's own script runs",
  async ({ repo }) => {
    const engine = await privatePodman();
    onTestFinished(engine.stop);
    const install = {
      kind: 'install',
      needs: ['Build'],
      into: 'system',
      image: shellImage,
      container: { root: true },
    };
    const command =
      'tar -czf "$FORKWRIGHT_OUT/good.tgz" tree; tar -czf "$FORKWRIGHT_OUT/bad.tgz" tree/install';
    repo
      .jobs([
        { name: 'Build', kind: 'build', command },
        { ...install, name: 'Good', packages: ['good.tgz'], command: 'sample-engine' },
        { ...install, name: 'Bad', packages: ['bad.tgz'], command: 'true' },
      ])
      .commit({
        ...program,
        'tree/install/doinst.sh': '#!/bin/sh\ncp "$(dirname "$0")"/../usr/bin/* /bin\n',
      });
    const { stdout } = await repo.start(['run', '--json'], engine.env).ended;
    expect(byName(JSON.parse(stdout).children)).toMatchObject({
      Good: { status: 'passed' },
      Bad: { status: 'failed', children: [{ name: 'tgz: install' }] },
    });
    expect(existsSync('/bin/sample-engine')).toBe(false);
  },
);
