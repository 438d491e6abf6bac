package example;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.lettuce.core.RedisClient;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(Resplet.class)
class VisitsTest {
  @RepeatedTest(4)
  void noOtherTestSharesTheCounter() {
    try (var client = RedisClient.create(Resplet.url())) {
      var redis = client.connect().sync();
      for (long count = 1; count <= 200; count++) assertEquals(count, redis.incr("visits"));
    }
  }
}
