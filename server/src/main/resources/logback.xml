<?xml version="1.0" encoding="UTF-8"?>
<!--
  Messages can hold users' text. Their line breaks are escaped and every line of a stack trace is
  indented, so only a real entry starts in the first column. A request's id follows the logger.
  -Dviewstream.log=DEBUG and -Dviewstream.log.libraries=INFO say more.
-->
<configuration>
  <appender name="TRACES" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <pattern>%d{yyyy-MM-dd'T'HH:mm:ss.SSSXXX} %-5level %logger{0}%replace(%X{request}){'.+', ' [$0]'}: %replace(%replace(%replace(%msg){'\n', '\\n'}){'\r', '\\r'}){'[\p{Cc}\p{Zl}\p{Zp}]', '?'}%n%replace(%replace(%ex){'[\p{Cc}&amp;&amp;[^\n\t]]', '?'}){'(?m)^(?=.)', '    '}%nopex</pattern>
    </encoder>
  </appender>

  <!-- The broker's stack traces tell an operator nothing that the exception's first line does not. -->
  <appender name="CAUSES" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <pattern>%d{yyyy-MM-dd'T'HH:mm:ss.SSSXXX} %-5level %logger{0}%replace(%X{request}){'.+', ' [$0]'}: %replace(%replace(%replace(%msg){'\n', '\\n'}){'\r', '\\r'}){'[\p{Cc}\p{Zl}\p{Zp}]', '?'}%n%replace(%replace(%ex{0}){'[\p{Cc}&amp;&amp;[^\n\t]]', '?'}){'(?m)^(?=.)', '    '}%nopex</pattern>
    </encoder>
  </appender>

  <logger name="io.viewstream" level="${viewstream.log:-INFO}" additivity="false">
    <appender-ref ref="TRACES"/>
  </logger>
  <logger name="org.apache.kafka.streams" additivity="false">
    <appender-ref ref="TRACES"/>
  </logger>
  <!-- Javalin repeats what it throws or hands to the server's own error handler. -->
  <logger name="io.javalin" level="${viewstream.log.libraries:-OFF}"/>
  <!-- It logs requests that race its election at start-up, which their senders repeat. -->
  <logger name="kafka.server.ControllerApis" level="${viewstream.log.libraries:-OFF}"/>
  <!-- It repeats a refused password or certificate every second, which the server reports itself. -->
  <logger name="org.apache.kafka.clients.NetworkClient" level="${viewstream.log.libraries:-OFF}"/>
  <!-- At DEBUG it would print every request with its Authorization header. -->
  <logger name="org.apache.hc" level="ERROR"/>

  <root level="${viewstream.log.libraries:-ERROR}">
    <appender-ref ref="CAUSES"/>
  </root>
</configuration>
