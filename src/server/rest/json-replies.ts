/** One reply: its value as JSON or else its error, and its bytes in RESP2. */
export interface JsonReply {
  readonly result: string;
  readonly error: string | undefined;
  readonly raw: Buffer;
}

/** Turns a stream of RESP2 replies into JSON. It makes no object for an element, and integers keep all their digits. */
export class JsonReplies {
  /** Whether the next reply, if it is an array, is to be given as its elements. That suits EXEC. */
  spreadsNext = false;
  hasSpread = false;
  readonly #encoding: 'base64' | 'utf8';
  readonly #take: (reply: JsonReply) => void;
  /** The input from the start of the present reply, and how much of it there must be before more can be read. */
  #chunks: Buffer[] = [];
  #length = 0;
  #needed = 1;
  #read = 0;
  #json = '';
  /** For each open array, the elements that are still to come. */
  readonly #left: number[] = [];

  constructor(encoding: 'base64' | 'utf8', take: (reply: JsonReply) => void) {
    this.#encoding = encoding;
    this.#take = take;
  }

  /** It keeps `chunk`. */
  feed(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#length += chunk.length;
    if (this.#length < this.#needed) return;
    let input: Buffer = Buffer.concat(this.#chunks);
    while (this.#readElement(input)) {
      if (this.#left.length > 0) continue;
      const [result, raw] = [this.#json, input.subarray(0, this.#read)];
      [input, this.#read, this.#json] = [input.subarray(this.#read), 0, ''];
      const isSpread = result === '';
      if (!isSpread)
        this.#take({ result, raw, error: raw[0] === 45 ? raw.toString('utf8', 1, raw.length - 2) : undefined });
    }
    [this.#chunks, this.#length] = [[input], input.length];
  }

  /** Returns false if the element has not all come. */
  #readElement(input: Buffer): boolean {
    const lineEnd = input.indexOf('\r\n', this.#read);
    this.#needed = input.length + 1;
    if (lineEnd < 0) return false;
    const [type, line] = [String.fromCharCode(input[this.#read]), input.subarray(this.#read + 1, lineEnd)];
    const size = type === '$' || type === '*' ? Number(line.toString('latin1')) : 0;
    const end = lineEnd + 2 + (type === '$' && size >= 0 ? size + 2 : 0);
    this.#needed = end;
    if (end > input.length) return false;
    const spreads = this.spreadsNext;
    [this.#read, this.spreadsNext] = [end, false];
    if (size < 0) this.#add('null');
    else if (type === ':') this.#add(line.toString('latin1'));
    else if (type !== '*') this.#add(this.#quote(type === '$' ? input.subarray(lineEnd + 2, end - 2) : line));
    else if (size === 0) this.#add('[]');
    else if (spreads) this.hasSpread = true;
    else this.#open(size);
    return true;
  }

  /** Clients leave a plain OK undecoded, but only outside an array. */
  #quote(text: Buffer): string {
    const isOk = this.#left.length === 0 && text.length === 2 && text.toString('latin1') === 'OK';
    return JSON.stringify(text.toString(isOk ? 'utf8' : this.#encoding));
  }

  #open(size: number): void {
    this.#json += '[';
    this.#left.push(size);
  }

  #add(json: string): void {
    const left = this.#left;
    this.#json += json;
    for (; left.length > 0 && --left[left.length - 1] === 0; left.pop()) this.#json += ']';
    if (left.length > 0) this.#json += ',';
  }
}
