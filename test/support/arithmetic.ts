// The commands of the Arithmetic probe.
const EDGES = [0, 1, -1, 15, 16, 31, 33, -129, 0x7fff, 0x8000, 0x7fffffff, -0x80000000, 0x6a09e667];

const word = (value) => (value >>> 0).toString(16).padStart(8, "0");

/** Each pair of values at which an operation wraps, overflows or changes sign. */
export function arithmeticCommands(bits) {
  const header = `8010${bits === 16 ? "01" : "00"}0008`;
  return EDGES.flatMap((a) =>
    EDGES.map((b) => ({ a, b, command: `${header}${word(a)}${word(b)}00` })),
  );
}
