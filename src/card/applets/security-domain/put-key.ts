// PUT KEY of a whole SCP03 key set: GlobalPlatform 11.8 and Amendment D 7.2.
import {
  INITIAL_KEY_VERSION,
  KEY_TYPE_AES,
  WHOLE_KEY_SET,
} from "../../../apdu/command-sets/security-domain.ts";
import type { Command } from "../../../apdu/command.ts";
import { keyCheckValue } from "../../../apdu/scp03.ts";
import { Sw } from "../../../apdu/status.ts";
import { AesKey, BLOCK, isAesKey, ZERO_BLOCK } from "../../../crypto/aes.ts";
import { concat, equal, NO_BYTES } from "../../../platform/bytes.ts";
import type { PersistentMemory } from "../../parts/applet.ts";
import { ensure } from "../../parts/command-table.ts";
import { Fields } from "../../parts/fields.ts";
import { sequenceCounterName } from "../../parts/secure-channel.ts";
import { encodeKeySets, readKeySets } from "./key-store.ts";

const MAX_KEY_SETS = 8;

export function putKey(
  memory: PersistentMemory,
  sessionDek: Uint8Array | undefined,
  { p1: replaced, p2, data }: Command,
): Uint8Array {
  ensure(sessionDek !== undefined, Sw.SecurityNotSatisfied);
  ensure(p2 === WHOLE_KEY_SET, Sw.WrongP1P2);
  const before = readKeySets(memory);
  ensure(replaced === 0 || before.some(({ version }) => version === replaced), Sw.DataNotFound);

  const fields = new Fields(data);
  const version = fields.uint();
  ensure(version >= 0x01 && version <= 0x7f, Sw.WrongData);
  const next = (): Uint8Array => readKey(fields, new AesKey(sessionDek));
  const [enc, mac, dek] = [next(), next(), next()];
  fields.end();
  ensure(mac.length === enc.length && dek.length === enc.length, Sw.WrongData);
  // 11.8.2.3.3: a key that is replaced keeps its size.
  const old = before.find((set) => set.version === replaced);
  ensure(old === undefined || old.enc.length === enc.length, Sw.WrongData);

  // The factory's keys go as soon as there are others.
  const kept = before.filter((set) => ![replaced, INITIAL_KEY_VERSION].includes(set.version));
  ensure(!kept.some((set) => set.version === version), Sw.WrongData);
  ensure(kept.length < MAX_KEY_SETS, Sw.OutOfMemory);
  const place = before.findIndex((set) => !kept.includes(set));
  const after = kept.toSpliced(place < 0 ? kept.length : place, 0, { version, enc, mac, dek });
  memory.transaction(() => {
    memory.write("keys", encodeKeySets(after));
    for (const gone of before.filter((set) => !kept.includes(set))) {
      memory.write(sequenceCounterName(gone.version), NO_BYTES);
    }
  });
  return concat(version, ...[enc, mac, dek].map(keyCheckValue));
}

function readKey(fields: Fields, dek: AesKey): Uint8Array {
  ensure(fields.uint() === KEY_TYPE_AES, Sw.WrongData);
  const block = fields.lv();
  // 11.8.2.3.2: the key's length leads the block, and may be left out where there is no padding.
  const hasLength = block.length % BLOCK === 1;
  const encrypted = block.subarray(hasLength ? 1 : 0);
  const length = hasLength ? (block[0] ?? 0) : block.length;
  ensure(encrypted.length === Math.ceil(length / BLOCK) * BLOCK, Sw.WrongData);
  const key = dek.decryptCbc(ZERO_BLOCK, encrypted).subarray(0, length);
  ensure(isAesKey(key), Sw.WrongData);
  ensure(equal(fields.lv(), keyCheckValue(key)), Sw.SecurityNotSatisfied);
  return key;
}
