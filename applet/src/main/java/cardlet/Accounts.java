package cardlet;

import javacard.framework.JCSystem;
import javacard.framework.Util;

/**
 * The table of accounts: the permanent places, then the temporary ones. Each is an array of its
 * own, laid out as in a backup: kind || pseudonym || public key || private key || LV(name). Unlike
 * there, the private key is wrapped.
 */
final class Accounts {
  static final short PSEUDONYM_LENGTH = 16;
  static final short MAX_NAME_LENGTH = 64;

  static final short KIND = 0;
  static final short PSEUDONYM = 1;
  static final short PUBLIC_KEY = PSEUDONYM + PSEUDONYM_LENGTH;
  static final short PRIVATE_KEY = PUBLIC_KEY + P256.POINT_LENGTH;
  static final short NAME_LENGTH = PRIVATE_KEY + P256.SCALAR_LENGTH;
  static final short NAME = NAME_LENGTH + 1;
  static final short LENGTH = NAME + MAX_NAME_LENGTH;

  static final byte FREE = 0;
  static final byte PROVIDER = 1;
  static final byte TEMPORARY = 2;
  static final byte ISSUER = 3;

  static final short NONE = -1;

  private static final short TEMPORARY_PLACES = 2;

  /** The number of permanent places. */
  final short room;

  private final Object[] places;
  private final KeyWrap keyWrap;

  // The places to erase. All of them would overflow a transaction, so that stores only this range.
  private short eraseFrom;
  private short eraseTo;

  Accounts(short room, KeyWrap keyWrap) {
    this.room = room;
    this.keyWrap = keyWrap;
    places = new Object[(short) (room + TEMPORARY_PLACES)];
    for (short place = 0; place < (short) places.length; place++) {
      places[place] = place < room ? new byte[LENGTH] : Bytes.makeTransient(LENGTH);
    }
  }

  byte[] at(short place) {
    return (byte[]) places[place];
  }

  /** The number of permanent accounts. */
  short count() {
    short count = 0;
    for (short place = 0; place < room; place++) {
      if (!isFree(place)) count++;
    }
    return count;
  }

  /** The place of the account with that name, or NONE. */
  short find(byte[] name, short offset, short length) {
    for (short place = 0; place < (short) places.length; place++) {
      byte[] account = at(place);
      if (account[KIND] != FREE
          && account[NAME_LENGTH] == length
          && Util.arrayCompare(account, NAME, name, offset, length) == 0) {
        return place;
      }
    }
    return NONE;
  }

  /** The place of the index-th account, or NONE. */
  short nth(short index) {
    for (short place = 0; place < (short) places.length; place++) {
      if (isFree(place)) continue;
      if (index == 0) return place;
      index--;
    }
    return NONE;
  }

  /** The first free place for that kind of account, or NONE. */
  short freePlace(byte kind) {
    short end = kind == TEMPORARY ? (short) places.length : room;
    for (short place = kind == TEMPORARY ? room : 0; place < end; place++) {
      if (isFree(place)) return place;
    }
    return NONE;
  }

  /** Belongs in a transaction. It wraps the private key where it lies, before any of it is stored. */
  void store(short place, byte[] account) {
    keyWrap.wrap(account, PRIVATE_KEY);
    Util.arrayCopy(account, (short) 0, at(place), (short) 0, LENGTH);
  }

  void writePrivateKey(byte[] account, byte[] out, short offset) {
    keyWrap.unwrap(account, PRIVATE_KEY, out, offset);
  }

  void delete(short place) {
    if (place >= room) {
      erase(place);
      return;
    }
    JCSystem.beginTransaction();
    eraseFrom = place;
    eraseTo = (short) (place + 1);
    JCSystem.commitTransaction();
    finishErasing();
  }

  /** Belongs in a transaction, with finishErasing after it. */
  void beginErasingAll() {
    eraseFrom = 0;
    eraseTo = (short) places.length;
  }

  /** Also runs before each command, to complete what a loss of power cut short. */
  void finishErasing() {
    if (eraseTo == 0) return;
    for (short place = eraseFrom; place < eraseTo; place++) erase(place);
    eraseTo = 0;
  }

  void eraseTemporary() {
    for (short place = room; place < (short) places.length; place++) erase(place);
  }

  private boolean isFree(short place) {
    return at(place)[KIND] == FREE;
  }

  /** The kind goes last, so that a free place never holds a key. */
  private void erase(short place) {
    if (isFree(place)) return;
    byte[] account = at(place);
    Util.arrayFillNonAtomic(account, PSEUDONYM, (short) (LENGTH - PSEUDONYM), (byte) 0);
    account[KIND] = FREE;
  }
}
