declare module 'redis-parser' {
  export default class RedisParser<Reply> {
    constructor(options: {
      returnBuffers: true;
      returnReply(reply: Reply): void;
      returnError(error: Error): void;
    });
    execute(bytes: object): void;
  }
}
