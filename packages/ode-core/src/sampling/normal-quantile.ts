// The three rational functions of Wichura's algorithm AS 241 (Applied Statistics 37, 1988), good to 1e-16. Each is a
// numerator and a denominator, with the highest power first.
const CENTRE = Float64Array.of(
  ...[2509.0809287301227, 33430.57558358813, 67265.7709270087, 45921.95393154987],
  ...[13731.69376550946, 1971.5909503065513, 133.14166789178438, 3.3871328727963665],
  ...[5226.495278852854, 28729.085735721943, 39307.89580009271, 21213.794301586597],
  ...[5394.196021424751, 687.1870074920579, 42.31333070160091, 1],
);
const TAIL = Float64Array.of(
  ...[7.745450142783414e-4, 0.022723844989269184, 0.2417807251774506, 1.2704582524523684],
  ...[3.6478483247632045, 5.769497221460691, 4.630337846156546, 1.4234371107496835],
  ...[1.0507500716444169e-9, 5.475938084995345e-4, 0.015198666563616457, 0.14810397642748008],
  ...[0.6897673349851, 1.6763848301838038, 2.053191626637759, 1],
);
const FAR_TAIL = Float64Array.of(
  ...[2.0103343992922881e-7, 2.7115555687434876e-5, 0.0012426609473880784, 0.026532189526576124],
  ...[0.29656057182850487, 1.7848265399172913, 5.463784911164114, 6.657904643501103],
  ...[2.0442631033899397e-15, 1.421511758316446e-7, 1.8463183175100548e-5, 7.868691311456133e-4],
  ...[0.014875361290850615, 0.1369298809227358, 0.599832206555888, 1],
);

/** Half the spacing of uniform draws, which stands in for a draw of exactly 0. */
const LEAST_SHARE = 2 ** -54;

function rational(c: Float64Array, x: number): number {
  let above = c[0];
  let below = c[8];
  for (let i = 1; i < 8; i++) {
    above = above * x + c[i];
    below = below * x + c[8 + i];
  }
  return above / below;
}

/** The value below which a standard normal variable lies with probability `share`. It is never beyond ±8.3. */
export function normalQuantile(share: number): number {
  const offset = share - 0.5;
  if (Math.abs(offset) <= 0.425) return offset * rational(CENTRE, 0.180625 - offset * offset);
  const depth = Math.sqrt(-Math.log(Math.max(LEAST_SHARE, offset < 0 ? share : 1 - share)));
  const size = depth <= 5 ? rational(TAIL, depth - 1.6) : rational(FAR_TAIL, depth - 5);
  return offset < 0 ? -size : size;
}
