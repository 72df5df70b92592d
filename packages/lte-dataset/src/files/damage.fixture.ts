import fc from "fast-check";

/** Copies of a file with a few bytes replaced, inserted or removed, and sometimes cut short. */
export function damaged(original: Uint8Array): fc.Arbitrary<Uint8Array> {
  const meaningful = fc.constantFrom(...new TextEncoder().encode('0159,;.:"#\n\t -e[]{}'));
  const inserted = fc.array(fc.oneof(meaningful, fc.nat(255)), { maxLength: 2 });
  const edit = fc.tuple(fc.noBias(fc.nat(original.length)), fc.nat(2), inserted);
  const length = fc.option(fc.nat(original.length), { nil: undefined, freq: 2 });
  return fc.tuple(fc.array(edit, { maxLength: 3 }), length).map(([edits, end]) => {
    const bytes = [...original];
    for (const [at, removed, added] of edits) bytes.splice(at, removed, ...added);
    return Uint8Array.from(bytes.slice(0, end));
  });
}
