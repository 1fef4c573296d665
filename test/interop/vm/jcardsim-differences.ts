// Where jCardSim 3.0.6.0 differs from our card: the reason, then each case with what jCardSim gives.
const BOUNDS = "ArrayIndexOutOfBoundsException";
const [MISUSE, BUFFER, LENGTH] = [1, 2, 3].map((reason) => `APDUException(${reason})`);

const all = (result, ...rules) => Object.fromEntries(rules.map((rule) => [rule, result]));
const either = (rule, result) => all(result, `t0: ${rule}`, `t1: ${rule}`);

// prettier-ignore
export const DIFFERENCES = {
  "It compares bytes as unsigned. Java's bytes are signed, and so they are for cref.": {
    "a comparison takes bytes as signed": "1",
  },
  "Its Util does not check a whole range first, and its checks differ for empty ones.": {
    "Util takes an empty range at an array's end": `0, ${BOUNDS}`,
    "Util refuses an empty range past an array's end": `${BOUNDS}, 0, ${BOUNDS}`,
    "Util refuses a range that is too long, and writes nothing": `${BOUNDS}, 1, 2, 3, 0, 0`,
    "Util refuses null, also for an empty range": "NullPointerException, 0, NullPointerException",
    "setShort writes both bytes or none": `${BOUNDS}, 0`,
  },
  "Its AID throws for a null array, where the API says that it does not.": {
    "an AID is compared with null without an exception": "false, NullPointerException",
  },
  "It has no rollback, no firewall, and no exception objects of the runtime.": {
    "an abort undoes an update, with its tries": "3, false, false",
    ...all("", "a global array cannot be stored", "a global array cannot hold a temporary object"),
    "throwIt uses one object for each class": "false, 1",
  },
  "It does not count memory, and deletes no objects.": {
    ...all("", "a transient array needs room", "a global array needs room", "free memory needs room for both shorts"),
    ...all("false", "a transient array takes transient memory", "objects can be deleted"),
    "free memory can be told in two shorts": "32767, false, false",
  },
  "It makes no global int array, which the API allows.": {
    "a global array has the type that was asked for, and is transient": "true, true, true, SystemException(1)",
  },
  "It reports version 3.0, and has only stubs of arrayFill, SensitiveArrays, OwnerPINBuilder and isValidCLA.": {
    "the version is 3.0.5": "768",
    ...all("OtherException",
      "arrayFill gives the end of what it wrote", "an abort undoes arrayFill", "arrayFill keeps to its array",
      "a card may lack integrity-sensitive arrays", "an ordinary array is not integrity-sensitive",
      "an ordinary array has no integrity to assert", "clearArray takes no ordinary array"),
    "the builder makes each type of PIN": "false, false, NullPointerException",
    ...all("", "the builder knows three types", "the builder needs a try"),
    ...all("NullPointerException",
      "a new limit gives that many tries, and ends the validation", "a limit is at least 1",
      "setting no tries blocks a PIN", "the tries stay within the limit", "an abort undoes a new limit and new tries",
      "a check must be paid for beforehand", "one payment is for one check",
      "a paid check of the right value gives the tries back", "the last try can be paid for and used",
      "a blocked PIN takes no payment", "an update ends a payment"),
    ...either("an interindustry class can be a link of a chain", "0, true, true, false, false / 9000"),
    ...either("a proprietary class can have secure messaging", "0, false, false, true, false / 9000"),
    ...either("a class that names no channel of the card goes to the basic one", "0, false, true, true, false / 9000"),
  },
  "It reads chaining and secure messaging from an invalid class, where the API says that it has none.": {
    ...either("a reserved class goes to the basic channel, and says nothing", "0, true, true, true, false / 9000"),
    ...either("the class FF goes to the basic channel, and says nothing", "0, false, true, true, false / 9000"),
  },
  "Its APDU lets some lengths and calls pass that the API refuses.": {
    ...either("the length is 0 to 256", `4, ${LENGTH}, ${MISUSE} / 9000`),
    ...either("sendBytes keeps to the buffer", `4, ${BUFFER}, ${BUFFER}, ${BOUNDS} / 9000`),
    ...either("nothing follows setOutgoingAndSend", "6 / 802001029000"),
    "t1: without chaining, data and status fit one block": `256, ${MISUSE} / 00010203..9000`,
    "t0: without chaining, the length is at most 256": `256, ${MISUSE} / 00010203..9000`,
  },
  "It has no transport: T=0 is only a name, and nothing is padded.": {
    "t1: without chaining, zeros make up for what was not sent": "4 / 809000",
    "t0: under T=0, data is not in the buffer before it is asked for": "170, 187, 204 / 9000",
    "t0: case 4 has an Le of 256, and its data waits for GET RESPONSE": "3, 4 / BBCC9000",
    "t0: less data than Le asks for the command again": " / 80209000",
    "t0: more data than Le leaves the rest waiting": " / 80200102049000",
    "t0: receiving in case 2 breaks the exchange": "0, 2, 4 / 9000",
    ...all("3, 4 / 9000", "t0, extended: case 4 has an Le of 32767", "t0, extended: without chaining, case 4 has an Le of 256"),
    "t0, extended: an Le of 0 means 32767, and a long response comes in pieces": `256, ${LENGTH}, ${BUFFER} / 9000`,
  },
  "Its blocks are larger, and its buffer holds a whole extended command. A card chooses both.": {
    "t1: the protocol is T=1": "1, 254, 254, 0 / 9000",
    "t1, extended: long data arrives in pieces": "600, 2, 600, 7, 0, 1, 0, 128, 2, 0, 2, 0 / 9000",
    "t1, extended: a piece needs room for a block": "600, 0, 0 / 9000",
    "t1, extended: data that was not received is dropped": "600 / 00019000",
  },
  "It does not keep extended lengths to 1 to 32767.": {
    "t1, extended: an extended Le of 0 means 32767": "0 / 9000",
    "t1, extended: an Le past 32767 means 32767": "-32768 / 9000",
    "t1, extended: an Lc past 32767 is refused": "java.lang.IllegalArgumentException: Invalid extended C-APDU: Lc or Le is invalid",
  },
};
