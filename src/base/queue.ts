/** First in, first out, in constant time however long it grows; `Array.shift` is not. */
export class Queue<Item> {
  #items: (Item | undefined)[] = [];
  #front = 0;

  get length(): number {
    return this.#items.length - this.#front;
  }

  /** The item `index` places behind the front. */
  peek(index = 0): Item | undefined {
    return this.#items[this.#front + index];
  }

  push(item: Item): void {
    this.#items.push(item);
  }

  /** Puts an item back at the front. */
  unshift(item: Item): void {
    if (this.#front > 0) this.#items[--this.#front] = item;
    else this.#items.unshift(item);
  }

  shift(): Item | undefined {
    if (this.length === 0) return undefined;
    const item = this.#items[this.#front];
    this.#items[this.#front++] = undefined;
    if (this.#front * 2 >= this.#items.length) {
      this.#items = this.#items.slice(this.#front);
      this.#front = 0;
    }
    return item;
  }

  /** Empties the queue. */
  takeAll(): Item[] {
    const items = this.#items.slice(this.#front) as Item[];
    this.#items = [];
    this.#front = 0;
    return items;
  }
}
