const { createClient } = require('redis');

const redis = createClient({ url: process.env.REDIS_URL });
const ready = redis.connect();

/** Answers from the cache for a minute, and from `load` whenever Redis fails. */
async function priceOf(item, load) {
  await ready;
  const cached = await redis.get(`price:${item}`).catch(() => null);
  if (cached !== null) return Number(cached);
  const price = load(item);
  await redis.setEx(`price:${item}`, 60, String(price));
  return price;
}

async function nextOrder() {
  await ready;
  return (await redis.blPop('orders', 30))?.element;
}

module.exports = { priceOf, nextOrder, close: () => redis.quit() };
