// What differs between a linked package of the virtual machine and an export file.

const signatureOf = ({ name }) => name.slice(name.indexOf(".") + 1);
const names = (types) =>
  [...types]
    .map((type) => type.name ?? type)
    .sort()
    .join(", ") || "none";

/**
 * Gives each difference as a sentence. With `required`, no method of the file may be lacking. With
 * `latest`, the package must have the file's version and hold nothing more.
 */
export function compareWithExports(linked, file, { required = false, latest = false }) {
  const faults = [];
  const [ours, theirs] = [linked, file].map(({ major, minor }) => `${major}.${minor}`);
  if (latest && ours !== theirs) faults.push(`the version is ${ours}, and not ${theirs}`);
  for (const wanted of file.classes) {
    const found = linked.exports[wanted.token];
    if (found?.type.name !== wanted.name) {
      faults.push(
        `class ${wanted.token} is ${found?.type.name ?? "missing"}, and not ${wanted.name}`,
      );
      continue;
    }
    const own = [
      ...compareMethods(found, wanted, required, latest),
      ...(latest ? compareKind(found.type, wanted) : []),
    ];
    faults.push(...own.map((fault) => `${wanted.name}: ${fault}`));
  }
  linked.exports.forEach(({ type }, token) => {
    if (latest && !file.classes.some((wanted) => wanted.token === token))
      faults.push(`${type.name} is not exported`);
  });
  return faults.map((fault) => `${file.name} ${theirs}: ${fault}`);
}

function compareKind(type, wanted) {
  return [
    ["being an interface", type.isInterface, wanted.isInterface],
    ["being shareable", type.shareable, wanted.shareable],
    ["its superclasses", names(type.lineage.slice(0, -1)), names(wanted.supers)],
    ["its interfaces", names(type.interfaces), names(wanted.interfaces)],
    // The tables have no static fields, since a converter puts each constant in line.
    ["its variables", "none", names(wanted.fields.filter(({ value }) => value === undefined))],
  ].flatMap(([what, ours, theirs]) =>
    ours === theirs ? [] : `${what}: ${ours}, and not ${theirs}`,
  );
}

function compareMethods({ type, staticMethods }, wanted, required, latest) {
  const faults = [];
  const matched = new Set();
  for (const { token, signature, isStatic, isAbstract } of wanted.methods) {
    const virtual = type.isInterface ? type.methods.get(token) : type.findMethod(token);
    const method = isStatic ? staticMethods[token] : virtual;
    const found = method === undefined ? "missing" : signatureOf(method);
    matched.add(method);
    if (found !== signature) faults.push(`method ${token} is ${found}, and not ${signature}`);
    else if (method.code === "lacking" && required) faults.push(`${signature} is lacking`);
    else if (method.code === "abstract" && !isAbstract) faults.push(`${signature} is abstract`);
  }
  for (const method of latest ? [...staticMethods, ...type.methods.values()] : []) {
    if (method && !matched.has(method)) faults.push(`${signatureOf(method)} is not exported`);
  }
  return faults;
}
