package io.viewstream.http;

import io.javalin.http.Context;
import io.viewstream.common.admission.SlowClientMonitor;
import io.viewstream.common.bytes.Gzip;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.store.Speculation;
import java.io.IOException;
import java.io.InputStream;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The body of one request, which is read within the limits on its size, and decompressed. */
public final class RequestBody {
  /** A body that is declared to be larger is not read until the caller's rights are confirmed. */
  private static final int MAX_SPECULATIVE_BODY_BYTES = 1_000_000;

  private final Context context;
  private final HttpLimits limits;
  private final SlowClientMonitor client;
  private final Runnable recheckRights;
  private final Optional<BodyTimer> timer;
  private Optional<Runnable> bodyCheck = Optional.empty();
  private Consumer<byte[]> jsonCheck = json -> {};

  /** The body or its refusal is kept, because a request whose assumptions were wrong runs again. */
  private byte @Nullable [] wholeBody;

  private @Nullable ApiException bodyRefusal;

  RequestBody(
      Context context,
      HttpLimits limits,
      SlowClientMonitor client,
      Optional<BodyTimer> timer,
      Runnable recheckRights) {
    this.timer = timer;
    this.context = context;
    this.limits = limits;
    this.client = client;
    this.recheckRights = recheckRights;
  }

  /**
   * Returns the body's {@code Content-Length}, which for a compressed body is its compressed size.
   */
  public OptionalLong contentLength() {
    long declared = context.req().getContentLengthLong();
    return declared < 0 ? OptionalLong.empty() : OptionalLong.of(declared);
  }

  /**
   * Returns whether the body is gzipped. Throws {@code bad_content_type} if it has an encoding
   * other than gzip or identity.
   */
  public boolean isGzipped() {
    String encoding =
        Objects.requireNonNullElse(context.header("Content-Encoding"), "identity").strip();
    if (!encoding.equalsIgnoreCase("gzip") && !encoding.equalsIgnoreCase("identity")) {
      throw ErrorCode.BAD_CONTENT_TYPE.because("Content-Encoding must be gzip or identity.");
    }
    return encoding.equalsIgnoreCase("gzip");
  }

  /** Returns the body without decompressing it. The caller must limit how much it reads. */
  public InputStream encodedStream() throws IOException {
    Speculation.confirm();
    return openBody();
  }

  private InputStream openBody() throws IOException {
    InputStream watched = client.watch(context.req().getInputStream());
    InputStream in = timer.map(running -> running.time(watched)).orElse(watched);
    return bodyCheck.<InputStream>map(check -> new CheckedStream(in, check)).orElse(in);
  }

  /**
   * Registers a check that runs after each megabyte of the body is read. It throws to refuse the
   * rest.
   */
  public void checkWhileReading(Runnable check) {
    bodyCheck = Optional.of(check);
  }

  /**
   * Registers a check that gets the body's JSON before the route does. It throws to refuse the
   * request.
   */
  public void checkJson(Consumer<byte[]> check) {
    jsonCheck = check;
  }

  /** Returns the body, decompressed if it is gzipped. The caller must limit how much it reads. */
  public InputStream stream() throws IOException {
    return isGzipped() ? Gzip.decode(encodedStream()) : encodedStream();
  }

  /** Reads the whole body as valid UTF-8. Throws {@code too_large} if it is over the limit. */
  byte[] readWhole() throws IOException {
    if (contentLength().orElse(0) > limits.requestBytes()) {
      throw HttpLimits.tooLarge(limits.requestBytes(), HttpLimits.MAX_REQUEST_BYTES);
    }
    if (bodyRefusal != null) {
      throw bodyRefusal;
    }
    if (wholeBody == null) {
      if (contentLength().orElse(0) > MAX_SPECULATIVE_BODY_BYTES
          || context.header("Expect") != null) {
        Speculation.confirm();
      }
      wholeBody =
          readLimited(
              isGzipped()
                  ? Gzip.decode(JsonBody.bounded(openBody(), limits.requestBytes()))
                  : openBody());
    }
    return checked(wholeBody);
  }

  /**
   * Reads a JSON stream that comes from the body, such as one part of a multipart body, as valid
   * UTF-8. Throws {@code too_large} if it is over the limit.
   */
  public byte[] readJson(InputStream in) throws IOException {
    return checked(readLimited(in));
  }

  private byte[] readLimited(InputStream in) throws IOException {
    try {
      return isGzipped()
          ? JsonBody.read(in, limits.decompressedBytes(), HttpLimits.MAX_DECOMPRESSED_BYTES)
          : JsonBody.read(in, limits.requestBytes(), HttpLimits.MAX_REQUEST_BYTES);
    } catch (ApiException refusal) {
      bodyRefusal = refusal;
      throw refusal;
    }
  }

  private byte[] checked(byte[] json) {
    // Rights are checked again, because a client could delay its body until after they were
    // revoked.
    recheckRights.run();
    jsonCheck.accept(json);
    return json;
  }

  /** Reads the whole body as valid UTF-8, or returns empty if it has more than {@code maxBytes}. */
  public Optional<byte[]> readSmall(int maxBytes) throws IOException {
    byte[] body = stream().readNBytes(maxBytes + 1);
    return body.length > maxBytes ? Optional.empty() : Optional.of(JsonBody.toUtf8(body));
  }
}
