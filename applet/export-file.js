// Reads an export file: Java Card Virtual Machine 3.2, chapter 5.

const Flag = { Static: 0x0008, Interface: 0x0200, Abstract: 0x0400, Shareable: 0x0800 };

/** Class names come without their package, as in the tables of src/vm/api. */
export function readExportFile(bytes) {
  let at = 4;
  const take = (length) => Buffer.from(bytes.subarray(at, (at += length)));
  const u1 = () => take(1)[0];
  const u2 = () => take(2).readUInt16BE();
  const list = (count, read) => Array.from({ length: count }, read);
  const [formatMinor] = take(2);
  const constants = {
    1: () => take(u2()).toString(),
    3: () => take(4).readInt32BE(),
    7: u2,
    13: () => ({ flags: u1(), name: u2(), minor: u1(), major: u1(), aid: take(u1()) }),
  };
  const pool = list(u2(), () => constants[u1()]());
  const constant = () => pool[u2()];
  const className = () => pool[constant()].split("/").at(-1);
  const { name, major, minor, aid } = constant();
  // Format 2.3 also lists the packages that it refers to.
  if (formatMinor >= 3) list(u1(), u2);

  const member = () => ({ token: u1(), flags: u2(), name: constant(), descriptor: constant() });
  const field = () => ({ ...member(), value: list(u2(), () => (take(6), constant()))[0] });
  const method = () => {
    const { token, flags, name, descriptor } = member();
    return {
      token,
      signature: name + descriptor.replace(/L[\w/]*\//g, "L"),
      isStatic: (flags & Flag.Static) !== 0 || name === "<init>",
      isAbstract: (flags & Flag.Abstract) !== 0,
    };
  };
  const classes = list(u1(), () => {
    const [token, flags] = [u1(), u2()];
    const read = {
      token,
      isInterface: (flags & Flag.Interface) !== 0,
      shareable: (flags & Flag.Shareable) !== 0,
      name: className(),
      supers: list(u2(), className),
      interfaces: list(u1(), className),
      fields: list(u2(), field),
      methods: list(u2(), method),
    };
    if (formatMinor >= 3) u1();
    return read;
  });
  const dotted = pool[name].replaceAll("/", ".");
  return { name: dotted, major, minor, aid: aid.toString("hex").toUpperCase(), classes };
}
