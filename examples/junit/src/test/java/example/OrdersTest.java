package example;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.lettuce.core.RedisClient;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(Resplet.class)
class OrdersTest {
  @RepeatedTest(4)
  void theQueueStartsEmpty() {
    try (var client = RedisClient.create(Resplet.url())) {
      var redis = client.connect().sync();
      assertEquals(0, redis.dbsize());
      assertEquals(2, redis.rpush("orders", "tea", "milk"));
    }
  }
}
