// A card that lives in a file: locked while it is open, and saved before each response leaves.
import { existsSync, realpathSync } from "node:fs";
import { CardletError, errorCode } from "../../platform/errors.ts";
import { fileError, readText, writeDurably } from "../../platform/files.ts";
import { acquireLock, type Lock } from "../../platform/lock.ts";
import { shellWord } from "../../platform/text.ts";
import {
  type Card,
  type CardOptions,
  type CodeOptions,
  manufacture,
  SimulatedCard,
} from "../card.ts";
import { decodeCardFile, encodeCardFile } from "./file-format.ts";
import type { CardImage } from "./image.ts";

const MAX_FILE_SIZE = 16 * 1024 * 1024;

export interface CardFile extends Card {
  /** Releases the lock. There is nothing left to save. */
  close(): void;
}

/** Writes a blank card to `path`, and never over an existing file. */
export function createCardFile(path: string, options: CardOptions = {}): void {
  const text = encodeCardFile(manufacture(options));
  if (existsSync(path)) throw fileError(`create ${path}`, { code: "EEXIST" });
  let lock: Lock | undefined;
  try {
    // If this process is killed, the next to take the lock clears the draft.
    lock = acquireLock(path, path);
    writeDurably(path, text, { replace: false, draft: lock.draft });
  } catch (error) {
    throw fileError(`create ${path}`, error);
  } finally {
    lock?.release();
  }
}

export function openCardFile(path: string, options: CodeOptions = {}): CardFile {
  let lock: Lock | undefined;
  try {
    // Through a symbolic link, the lock and the replacement must reach the file itself.
    const real = realpathSync(path);
    lock = acquireLock(real, path);
    const image = decodeCardFile(readText(path, MAX_FILE_SIZE), path);
    return new StoredCard(image, options, new Storage(real, path, lock));
  } catch (error) {
    lock?.release();
    throw cannotOpen(path, error);
  }
}

/** A copy in memory. It needs no lock, since the file is only ever replaced whole. */
export function copyCardFile(path: string, options: CodeOptions): Card {
  try {
    // So that a missing file gives ENOENT.
    realpathSync(path);
    return new SimulatedCard(decodeCardFile(readText(path, MAX_FILE_SIZE), path), options);
  } catch (error) {
    throw cannotOpen(path, error);
  }
}

function cannotOpen(path: string, error: unknown): CardletError {
  if (errorCode(error) !== "ENOENT") return fileError(`open ${path}`, error);
  return new CardletError("file-not-found", `there is no card file ${path}`, {
    hint: `Check the path, or run: cardlet card new ${shellWord(path)}`,
  });
}

class Storage {
  /** Why the card can no longer be used, once it cannot. */
  failure: CardletError | undefined;
  readonly #path: string;
  readonly name: string;
  readonly #lock: Lock;

  constructor(path: string, name: string, lock: Lock) {
    this.#path = path;
    this.name = name;
    this.#lock = lock;
  }

  save(image: CardImage): void {
    try {
      const placement = { replace: true, draft: this.#lock.draft, name: this.name };
      writeDurably(this.#path, encodeCardFile(image), placement);
    } catch (error) {
      // Memory is now ahead of the file, so this card must not answer again.
      throw (this.failure = fileError(`write ${this.name}`, error));
    }
  }

  close(): void {
    this.failure = new CardletError("closed", `${this.name} has been closed`);
    this.#lock.release();
  }
}

class StoredCard extends SimulatedCard implements CardFile {
  readonly #storage: Storage;

  constructor(image: CardImage, options: CodeOptions, storage: Storage) {
    super(image, options, { name: storage.name, save: () => storage.save(image) });
    this.#storage = storage;
  }

  override transmit(command: Uint8Array): Promise<Uint8Array> {
    const { failure } = this.#storage;
    return failure ? Promise.reject(failure) : super.transmit(command);
  }

  close(): void {
    this.#storage.close();
  }
}
