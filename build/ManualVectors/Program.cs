// Embeds the passages that Retrieval will cut the manual into. Those that the file has already are kept.
using Parley.Inference.MiniLM;
using Parley.Retrieval.Chunking;
using Parley.Retrieval.Extraction;

if (args is not [var file, .. var pages])
{
    throw new ArgumentException("Name the file of vectors, and then the pages.");
}

var passages = pages.SelectMany(PassagesOf).ToList();
using var embedder = new MiniLMEmbedder(KnownVectors.Read(file));
var embeddings = await embedder.GenerateAsync(passages);
KnownVectors.Write(file, passages.Zip(embeddings, (passage, embedding) => (passage, embedding.Vector)));

static IEnumerable<string> PassagesOf(string path)
{
    var page = Extractor.Extract(new(File.ReadAllBytes(path), isFile: true), CancellationToken.None);
    return Chunker.Split(page, page.Title)
        .Select(chunk => ChunkContext.Prefix(page.Title, chunk.Heading) + chunk.TextIn(page.Text));
}
