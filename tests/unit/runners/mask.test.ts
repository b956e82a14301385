import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Mask } from '../../../runners/mask.ts';

function through(secrets: string[], text: string, cuts: number[]): string {
  const [mask, bytes] = [new Mask(secrets), Buffer.from(text)];
  const ends = [...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  const shown = ends.map((end, index) => mask.push(bytes.subarray(ends[index - 1] ?? 0, end)));
  return Buffer.concat([...shown, mask.flush()]).toString();
}

const secret = fc.string({ minLength: 8, maxLength: 120, unit: fc.constantFrom(...'abKž9/+"') });
const cuts = fc.array(fc.nat(), { maxLength: 30 });

test('a secret is hidden wherever the chunks are cut, and the rest is untouched', () => {
  fc.assert(
    fc.property(secret, cuts, (value, at) => {
      expect(through([value], `před ${value} po ${value}\n`, at)).toBe('před *** po ***\n');
    }),
    { seed: 2 },
  );
});

test('its base64 cannot be read back, whatever it is joined to', () => {
  fc.assert(
    fc.property(secret, fc.constantFrom('', 'u:', 'us:', 'use:'), cuts, (value, user, at) => {
      const shown = through([value], Buffer.from(`${user}${value}\n`).toString('base64'), at);
      expect(shown).toContain('***');
      expect(shown.length).toBeLessThan(20);
    }),
    { seed: 3 },
  );
});

test('nor when it is wrapped into lines, at any width', () => {
  const [width, end] = [fc.constantFrom(20, 64, 76), fc.constantFrom('\n', '\r\n')];
  fc.assert(
    fc.property(secret, fc.nat(60), width, end, cuts, (value, lead, columns, newline, at) => {
      const encoded = Buffer.from(`${'-'.repeat(lead)}${value}`).toString('base64');
      const lines = encoded.replace(new RegExp(`.{${columns}}`, 'g'), `$&${newline}`);
      const shown = through([value], `before\n${lines}\nafter`, at);
      expect(shown).toMatch(/^before\n[LS0t\s]*.?\s*\*\*\*\s*.?[=\s]*\nafter$/);
    }),
    { seed: 4 },
  );
});

test('overlapping secrets, and the lines of a long one, are hidden too', () => {
  expect(through(['abcdefgh', 'efghijkl'], '-abcdefghijkl-', [9])).toBe('-***-');
  expect(through(['first line\nsecond line'], '> first line\n> second line', [])).toBe('> ***\n> ***');
});
