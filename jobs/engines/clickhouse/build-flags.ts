const sanitizerTags = { address: 'asan', thread: 'tsan', memory: 'msan', undefined: 'ubsan' };

/** A build's traits in the words of tests' tags, from the rows of `system.build_options`: `asan`, `use-ssl`. */
export function buildFlagsOf(rows: string): string[] {
  const options = new Map(rows.split('\n').map((row) => row.split('\t') as [string, string | undefined]));
  const sanitized = [...(options.get('CXX_FLAGS') ?? '').matchAll(/-fsanitize=([\w,]+)/g)].flatMap(
    ([, names = '']) => names.split(','),
  );
  const sanitizers = Object.entries(sanitizerTags).flatMap(([name, tag]) =>
    sanitized.includes(name) ? tag : [],
  );
  const [type = '', processor] = [options.get('BUILD_TYPE'), options.get('SYSTEM_PROCESSOR')];
  const features = [...options].flatMap(([name, value = '']) =>
    /^(USE|WITH)_/.test(name) && /^(ON|1)$/.test(value) ? name.toLowerCase().replaceAll('_', '-') : [],
  );
  return [
    ...sanitizers,
    ...(sanitizers.length > 0 ? ['sanitizers'] : []),
    ...(/debug/i.test(type) ? ['debug'] : /^rel/i.test(type) ? ['release'] : []),
    ...(processor ? [`cpu-${processor.toLowerCase()}`] : []),
    ...features,
  ];
}
