<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.viewstream</groupId>
    <artifactId>viewstream</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>viewstream-simulator</artifactId>
  <description>Runs the product as a cluster in one process, where a seed decides everything. It has only test code.</description>

  <dependencies>
    <dependency>
      <groupId>io.viewstream</groupId>
      <artifactId>viewstream-server</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.viewstream</groupId>
      <artifactId>viewstream-store</artifactId>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <skipIfEmpty>true</skipIfEmpty>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
