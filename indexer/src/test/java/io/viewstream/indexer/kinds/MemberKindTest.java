package io.viewstream.indexer.kinds;

import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.kind.IndexKind;
import io.viewstream.store.Reads;
import java.util.List;

class MemberKindTest extends IndexKindContract {
  @Override
  IndexKind createKind(Namespace namespace, MeterRegistry meters) {
    return new MemberKind(meters);
  }

  @Override
  String design(String member) {
    return MemberKind.design(member);
  }

  @Override
  String equivalentDesign(String member) {
    return Json.object()
        .put("by", member)
        .put("comment", "unused")
        .put("language", "MEMBER")
        .toString();
  }

  @Override
  List<String> invalidDesigns() {
    return List.of(Json.object().put("language", "member").put("by", 1).toString(), design(""));
  }

  @Override
  IndexContents read(Reads reads, GenerationKeys generation) {
    return IndexContents.ofOrderedIndex(reads, generation);
  }
}
