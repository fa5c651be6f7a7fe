<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.viewstream</groupId>
    <artifactId>viewstream</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>viewstream-integration-tests</artifactId>

  <properties>
    <excluded.tags>slow</excluded.tags>
    <!-- Many of these tests wait for a server, so two JVMs share the classes. Each has its own servers. -->
    <forkCount>2</forkCount>
    <!-- The order of the files differs among machines. This one also leaves short classes for the end. -->
    <failsafe.runOrder>alphabetical</failsafe.runOrder>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.viewstream</groupId>
      <artifactId>viewstream-server</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.viewstream</groupId>
      <artifactId>viewstream-common</artifactId>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.viewstream</groupId>
      <artifactId>viewstream-store</artifactId>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.code-intelligence</groupId>
      <artifactId>jazzer</artifactId>
      <version>0.30.0</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.swagger.parser.v3</groupId>
      <artifactId>swagger-parser-v3</artifactId>
      <version>2.1.49</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.networknt</groupId>
      <artifactId>json-schema-validator</artifactId>
      <version>2.0.8</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.testcontainers</groupId>
      <artifactId>testcontainers</artifactId>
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
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
        <configuration>
          <excludedGroups>${excluded.tags}</excludedGroups>
          <systemPropertyVariables>
            <viewstream.home>${project.basedir}/../server/target/viewstream</viewstream.home>
          </systemPropertyVariables>
        </configuration>
        <executions>
          <execution>
            <goals>
              <goal>integration-test</goal>
              <goal>verify</goal>
            </goals>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <!-- Adds the tests tagged "slow". Their clusters need the machine to themselves. -->
    <profile>
      <id>faults</id>
      <properties>
        <excluded.tags/>
        <forkCount>1</forkCount>
      </properties>
    </profile>
    <!-- Two JVMs would see each other's databases and requests on the one server. -->
    <profile>
      <id>running-server</id>
      <activation>
        <property>
          <name>viewstream.url</name>
        </property>
      </activation>
      <properties>
        <forkCount>1</forkCount>
      </properties>
    </profile>
  </profiles>
</project>
