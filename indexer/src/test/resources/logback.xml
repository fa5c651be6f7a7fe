<!-- Kafka logs a great deal, so nothing is printed. A test that checks warnings captures them. -->
<configuration>
  <root level="WARN"/>
</configuration>
