package io.viewstream.it.support;

import java.lang.reflect.Method;
import java.util.ArrayDeque;
import java.util.Deque;
import org.junit.jupiter.api.extension.DynamicTestInvocationContext;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.InvocationInterceptor;
import org.junit.jupiter.api.extension.ReflectiveInvocationContext;

/** Shows the servers' latest lines when a test fails. JUnit applies it to every test. */
public final class RecentOutput implements InvocationInterceptor {
  private static final int MAX_LINES = 200;
  private static final Deque<String> LINES = new ArrayDeque<>();

  static synchronized void add(String line) {
    if (LINES.size() == MAX_LINES) {
      LINES.removeFirst();
    }
    LINES.addLast(line);
  }

  @Override
  public void interceptTestMethod(
      Invocation<Void> test, ReflectiveInvocationContext<Method> method, ExtensionContext context)
      throws Throwable {
    run(test, context);
  }

  @Override
  public void interceptTestTemplateMethod(
      Invocation<Void> test, ReflectiveInvocationContext<Method> method, ExtensionContext context)
      throws Throwable {
    run(test, context);
  }

  @Override
  public void interceptDynamicTest(
      Invocation<Void> test, DynamicTestInvocationContext dynamic, ExtensionContext context)
      throws Throwable {
    run(test, context);
  }

  private static void run(Invocation<Void> test, ExtensionContext context) throws Throwable {
    try {
      test.proceed();
    } catch (Exception | AssertionError e) {
      show(context.getDisplayName());
      throw e;
    }
  }

  private static synchronized void show(String test) {
    if (!LINES.isEmpty()) {
      System.err.println("Server output up to the end of " + test + ":");
      LINES.forEach(System.err::println);
      LINES.clear();
    }
  }
}
