Third-party notices

Viewstream is distributed with these ${dependencyMap?size} libraries, unchanged, in the folder lib. Each is under the
licences that it declares, which are listed here. Where a library comes with licence and notice
files of its own, they are inside its jar.
<#list dependencyMap as entry>
<#assign library = entry.getKey()>

${library.groupId}:${library.artifactId}:${library.version}
<#if library.url??>
  Project: ${library.url}
</#if>
<#list library.licenses as licence>
  Licence: ${(licence.name!"")?trim}<#if licence.url??>, ${licence.url?trim}</#if>
</#list>
</#list>
