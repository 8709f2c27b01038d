/** A value that is kept on other people's objects. */
export interface Stamp<Value> {
  get(object: object): Value | undefined;
  set(object: object, value: Value | undefined): void;
}

/** A constructor that returns an object has its subclass's private fields added to that object. */
class Given {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: see above
    return object;
  }
}

/** Like a WeakMap, and as invisible to the program, but several times faster for objects that die young. */
export function createStamp<Value>(): Stamp<Value> {
  return class Stamped extends Given {
    #value: Value | undefined;

    static get(object: object): Value | undefined {
      return #value in object ? object.#value : undefined;
    }

    static set(object: object, value: Value | undefined): void {
      if (#value in object) object.#value = value;
      else if (value !== undefined && Object.isExtensible(object)) new Stamped(object).#value = value;
    }
  };
}
