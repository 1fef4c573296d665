import { reservePort } from "../../src/cli/demo/ports.ts";

/** Different free ports that the system gives to nobody else, for servers that start or return later. */
export async function fixedPorts(count) {
  const reserved = await Promise.all(Array.from({ length: count }, () => reservePort()));
  await Promise.all(reserved.map(({ release }) => release()));
  return reserved.map(({ port }) => port);
}
