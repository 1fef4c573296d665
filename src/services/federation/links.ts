// One kept connection to each node.
import { equal } from "../../platform/bytes.ts";
import type { Member } from "./community/chain.ts";

export class Links<Link extends { close(): Promise<void> }> {
  readonly #connect: (url: string, authority: Uint8Array) => Link;
  readonly #kept = new Map<string, { link: Link; member: Member }>();

  constructor(connect: (url: string, authority: Uint8Array) => Link) {
    this.#connect = connect;
  }

  /** A node that has joined again, with other keys or at another URL, gets a new one. */
  to(member: Member): Link {
    const { id, url, authority } = member;
    const kept = this.#kept.get(id);
    if (kept?.member.url === url && equal(kept.member.authority, authority)) return kept.link;
    void kept?.link.close();
    const link = this.#connect(url, authority);
    this.#kept.set(id, { link, member });
    return link;
  }

  async close(): Promise<void> {
    await Promise.all([...this.#kept.values()].map(({ link }) => link.close()));
  }
}
