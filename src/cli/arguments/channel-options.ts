// The options of every command that opens a secure channel. Keys never come from an argument,
// which other users of the machine could read.
import { type Command, InvalidArgumentError, Option } from "commander";
import { testKeys } from "../../apdu/command-sets/security-domain.ts";
import { LEVELS, type StaticKeys } from "../../apdu/scp03.ts";
import { parseKeys, readKeyFile } from "../../host/key-file.ts";
import { type Diversification, DIVERSIFICATIONS } from "../../host/secure-channel/diversify.ts";
import type { SecureChannelOptions } from "../../host/secure-channel/open.ts";
import { hexNumber } from "../../platform/bytes.ts";
import { errorCode } from "../../platform/errors.ts";
import { decodeText } from "../../platform/text.ts";
import { type Output, usageError } from "../terminal/output.ts";

export interface ChannelFlags {
  keys?: string;
  keyVersion?: number;
  level?: number;
  diversify?: Diversification;
  countEmptyCommands?: boolean;
}

const KEYS_VARIABLE = "CARDLET_GP_KEYS";
const LEVEL_NAMES = LEVELS.map((level) => hexNumber(level)).join(", ");

export function addChannelOptions(command: Command): Command {
  return command
    .option("--keys <file>", `the card's keys (default: ${KEYS_VARIABLE}, or the test keys)`)
    .option("--key-version <hex>", "their version (default: the card chooses)", hexByte)
    .option("--level <hex>", `${LEVEL_NAMES} (default: the card's highest)`, level)
    .addOption(diversifyOption("--diversify <method>", "derive the card's keys from those keys"))
    .option("--no-count-empty-commands", "for an SCP03 card that counts only commands with data");
}

export function channelOptions(flags: ChannelFlags, output: Output): SecureChannelOptions {
  const { keyVersion, level, diversify, countEmptyCommands } = flags;
  return { keys: chooseKeys(flags, output), keyVersion, level, diversify, countEmptyCommands };
}

export function diversifyOption(flags: string, description: string, ...more: string[]): Option {
  const option = new Option(flags, description).choices([...DIVERSIFICATIONS, ...more]);
  const check = option.parseArg?.bind(option);
  return option.argParser((text) => check?.(text.toLowerCase(), ""));
}

/** Reads the key file that `flag` names. A key given in its place is not repeated in the error. */
export function readKeysOption(flag: string, path: string): StaticKeys {
  try {
    return readKeyFile(path);
  } catch (error) {
    const isKey = /[0-9a-f]{32}/i.test(path.replace(/0x|[\s:,]/gi, ""));
    if (!isKey || errorCode(error) === "bad-keys") throw error;
    throw usageError(
      `${flag} takes the path of a readable file, not a key`,
      "Put the keys in a file, since other users can see a command's arguments.",
    );
  }
}

export function hexByte(text: string): number {
  if (!/^(0x)?[0-9a-f]{1,2}$/i.test(text.trim())) {
    throw new InvalidArgumentError("Write one byte in hex, as in 01 or FF.");
  }
  return parseInt(text, 16);
}

function level(text: string): number {
  const value = hexByte(text);
  if (!LEVELS.includes(value)) throw new InvalidArgumentError(`Choose from ${LEVEL_NAMES}.`);
  return value;
}

function chooseKeys({ keys }: ChannelFlags, output: Output): StaticKeys {
  if (keys !== undefined) return readKeysOption("--keys", keys);
  // An empty variable is a script's mistake, and no reason to fall back on other keys.
  const text = process.env[KEYS_VARIABLE];
  if (text !== undefined) {
    const lines = decodeText(Buffer.from(text)).replace(/[\s,;]+(?=(enc|mac|dek)\s*=)/gi, "\n");
    return parseKeys(lines, KEYS_VARIABLE);
  }
  output.note(`note: using the GlobalPlatform test keys; --keys or ${KEYS_VARIABLE} gives others`);
  return testKeys();
}
