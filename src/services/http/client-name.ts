// Who counts as one client: an IPv4 address, or an IPv6 /64, which is what one subscriber gets.
import { BlockList, isIP, isIPv4, isIPv6 } from "node:net";
import { badOption } from "../../platform/errors.ts";

/** A caller in the server's own process. */
export const LOCAL_CLIENT = "local";

/** `ip` is Fastify's, which follows X-Forwarded-For through trusted proxies alone. */
export function clientOf(request: { readonly ip: string | undefined }): string {
  return clientAt(request.ip);
}

export function clientAt(address: string | undefined): string {
  // Some proxies add the port, and a link-local address has its zone.
  const bare = (address ?? "").replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, "$1$2").split("%")[0];
  if (bare !== undefined && isIPv4(bare)) return bare;
  if (bare === undefined || !isIPv6(bare)) return "unknown";
  const groups = ipv6Groups(bare);
  if (groups.slice(0, 6).join(":") !== "0:0:0:0:0:ffff") {
    return `${groups.slice(0, 4).join(":")}::/64`;
  }
  const halves = groups.slice(6).map((group) => parseInt(group, 16));
  return halves.flatMap((half) => [half >> 8, half & 0xff]).join(".");
}

/** All eight, in the one spelling of RFC 5952. */
function ipv6Groups(address: string): string[] {
  const [head = [], tail = []] = new URL(`https://[${address}]`).hostname
    .slice(1, -1)
    .split("::")
    .map((part) => part.split(":").filter((group) => group !== ""));
  return [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
}

/** Whether an address is among `proxies`, each an address or a range such as 10.0.0.0/8. */
export function proxyTest(proxies: readonly string[]): (address: string | undefined) => boolean {
  const list = new BlockList();
  for (const proxy of proxies) {
    const [, address = "", prefix] = /^\[?([^/\]]*)\]?(?:\/(\d+))?$/.exec(proxy.trim()) ?? [];
    const most = isIPv6(address) ? 128 : 32;
    const bits = Number(prefix ?? most);
    // With /0, every client could name itself anew for each request.
    if (isIP(address) === 0 || bits < 1 || bits > most) {
      throw badOption(
        `the trusted proxy ${proxy} is no IP address or range`,
        "Give it as 10.0.0.7, 10.0.0.0/24 or fd00::/64.",
      );
    }
    list.addSubnet(address, bits, family(address));
  }
  return (address = "") => isIP(address) !== 0 && list.check(address, family(address));
}

function family(address: string): "ipv4" | "ipv6" {
  return isIPv6(address) ? "ipv6" : "ipv4";
}
