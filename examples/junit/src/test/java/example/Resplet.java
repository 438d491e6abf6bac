package example;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** A Resplet for each thread that runs tests, in each forked JVM, and a reset before each test. */
public class Resplet implements BeforeEachCallback {
  /** Prints the server's address, and ends when its input does. So the server cannot outlive this JVM. */
  private static final String HOLD_OPEN = "console.log(process.env.REDIS_URL); process.stdin.resume()";

  private static final ThreadLocal<String> URL = ThreadLocal.withInitial(Resplet::start);

  public static String url() {
    return URL.get();
  }

  @Override
  public void beforeEach(ExtensionContext context) throws IOException {
    var address = URI.create(url());
    try (var socket = new Socket(address.getHost(), address.getPort())) {
      socket.getOutputStream().write("RESPLET RESET\r\n".getBytes(StandardCharsets.US_ASCII));
      if (socket.getInputStream().read() != '+') throw new IOException("Resplet refused to reset");
    }
  }

  private static String start() {
    var command = new ArrayList<>(List.of(System.getenv().getOrDefault("RESPLET", "npx --no -- resplet").split(" ")));
    command.addAll(List.of("exec", "--test-controls", "yes", "--", "node", "-e", HOLD_OPEN));
    try {
      var url = new ProcessBuilder(command).start().inputReader().readLine();
      if (url == null) throw new IOException("Resplet did not start");
      return url;
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }
}
