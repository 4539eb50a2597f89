using System.Numerics.Tensors;
using Npgsql;
using Parley.Agents.Guide;
using Parley.Inference.MiniLM;
using Parley.Retrieval.Ingestion;
using Parley.ServiceDefaults.Database;

namespace Parley.Tests.Agents;

public sealed class ManualVectorTests : StackTest
{
    [Fact]
    public async Task The_build_has_the_models_own_vector_for_every_passage_of_the_manual()
    {
        var folder = Path.Combine(Path.GetDirectoryName(Repository.Assembly("Parley.Inference"))!, "minilm");
        var known = KnownVectors.Read(Path.Combine(folder, "known.bin"));
        await using var source = NpgsqlDataSource.Create($"{Stack.Postgres};Search Path=retrieval");
        var passages = await new Db(source).ListAsync<UnembeddedChunk>(
            $"""
            select {UnembeddedChunk.Columns} from chunks as chunk join documents using (revision)
            where file_name = any(@pages) and documents.collection_id in (select id from collections where name = @name)
            """,
            new { pages = GuideAgent.Pages().Select(page => page.Id).ToArray(), name = GuideAgent.Collection },
            Cancellation);

        Assert.All(passages, passage => Assert.NotNull(known.Find(passage.Input)));

        // The model ignores a trailing space, but the file does not.
        var fresh = await Api.PostAsync(
            "/v1/embeddings", new { model = "local/minilm", input = $"{passages[0].Input} " });
        float[] vector = [.. fresh["data"]![0]!["embedding"]!.AsArray().Select(value => (float)value!)];
        Assert.Equal(1, TensorPrimitives.Dot(vector, known.Find(passages[0].Input)), tolerance: 1e-4);
    }
}
