/** A rule or a mark with no letter or digit, such as `-----` and `>`. */
const marks = /^[^\p{L}\d]+$/u;
/** Words, which a rule or a quotation mark may stand around, as in `*** Currents ***`. */
const prose = /^(?:[>;:] *|([-*/~+_.])\1+ *)?\p{L}[\p{L}\d_ ,.:;]*(?:([-*/~+])\2+)?$/u;
/** As in `x 5`, where an "=" may be missing. */
const nameAndNumber = /^[\p{L}\d_]+[ :]+[.\d]/u;

/** Whether a line that is no statement is a remark without its "#". What could be a mistyped equation is not. */
export function isStray(text: string): boolean {
  return marks.test(text) || (prose.test(text) && !nameAndNumber.test(text));
}
