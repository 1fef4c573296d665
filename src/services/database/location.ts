// Where a database is: a SQLite file, memory, or a PostgreSQL URL.

export const IN_MEMORY = ":memory:";

export function isPostgresUrl(location: string): boolean {
  return /^postgres(ql)?:\/\//i.test(location);
}

export function isFile(location: string): boolean {
  return location !== IN_MEMORY && !isPostgresUrl(location);
}

/** Anything else that looks like a connection string would become a file named after its password. */
export function isLocation(text: string): boolean {
  return isPostgresUrl(text) || !/^$|^\w{2,}:|:\/\/|password=|^:memory:$/i.test(text);
}

/** The location for messages and logs: a URL loses its user, password and query. */
export function describeLocation(location: string): string {
  if (!isPostgresUrl(location)) return location;
  // Not `new URL`: it would take the rest of a password with a bare "/" or "#" for the path.
  const start = location.indexOf("//") + 2;
  const end = location.lastIndexOf("@") + 1;
  const scheme = location.slice(0, start);
  // An "@" after a "?" may be within a password in the query, so nothing after it is safe.
  if (location.slice(0, end).includes("?")) return `${scheme}…`;
  return scheme + location.slice(Math.max(start, end)).replace(/[?#].*/s, "");
}
