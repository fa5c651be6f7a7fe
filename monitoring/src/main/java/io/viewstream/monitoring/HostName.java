package io.viewstream.monitoring;

import java.net.InetAddress;
import java.net.UnknownHostException;

/** Holds this machine's name. It is looked up when first needed, because that can take seconds. */
public final class HostName {
  public static final String NAME = lookUp();

  private HostName() {}

  private static String lookUp() {
    try {
      return InetAddress.getLocalHost().getHostName();
    } catch (UnknownHostException e) {
      return System.getenv().getOrDefault("HOSTNAME", "unknown");
    }
  }
}
