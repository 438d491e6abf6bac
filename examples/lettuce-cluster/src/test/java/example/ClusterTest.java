package example;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.cluster.SlotHash;
import io.lettuce.core.cluster.api.StatefulRedisClusterConnection;
import io.lettuce.core.codec.StringCodec;
import io.lettuce.core.output.StatusOutput;
import io.lettuce.core.protocol.CommandArgs;
import io.lettuce.core.protocol.ProtocolKeyword;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.junit.jupiter.api.Test;

class ClusterTest {
  /** Lettuce names a command that it does not know by an enum. */
  enum Control implements ProtocolKeyword {
    RESPLET;

    @Override
    public byte[] getBytes() {
      return name().getBytes(StandardCharsets.US_ASCII);
    }
  }

  private static void control(StatefulRedisClusterConnection<String, String> connection, String... words) {
    var args = new CommandArgs<>(StringCodec.UTF8).addValues(words);
    assertEquals("OK", connection.sync().dispatch(Control.RESPLET, new StatusOutput<>(StringCodec.UTF8), args));
  }

  @Test
  void countsOnThroughASlotMoveAndAFailover() {
    try (var client = RedisClusterClient.create(System.getenv("REDIS_URL"));
        var connection = client.connect()) {
      var slot = String.valueOf(SlotHash.getSlot("b"));
      var target = connection.getPartitions().getPartitionBySlot(SlotHash.getSlot("c")).getNodeId();
      var replica = connection.getPartitions().stream().filter(node -> target.equals(node.getSlaveOf())).findAny().orElseThrow();
      List<Runnable> steps = List.of(
          () -> control(connection, "RESET"),
          () -> control(connection, "MOVESLOT", slot, target, "HALFWAY"),
          () -> control(connection, "MOVESLOT", slot, target),
          () -> assertEquals("OK", connection.getConnection(replica.getNodeId()).sync().clusterFailover(false)));

      long count = 0;
      for (var step : steps) {
        step.run();
        count++;
        for (var key : List.of("a", "b", "c")) assertEquals(count, connection.sync().incr(key));
      }
      assertEquals("4", connection.sync().mget("a", "b", "c").get(1).getValue());
    }
  }
}
