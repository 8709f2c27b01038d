// Values that are kept on other people's objects, in private fields: as invisible as a WeakMap, and much faster for
// objects that die young. Each kind has a class of its own, since V8 is quick only where code sees few shapes.

/** A constructor that returns an object has its subclass's private fields added to that object. */
export class Stamp {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: see above
    return object;
  }
}
