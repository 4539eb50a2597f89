using Parley.Retrieval.Sources;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Files;
using Parley.Tests.AppHost;
using Parley.Tests.Retrieval.Qdrant;
using static Parley.Tests.Retrieval.RetrievalApi;
using static Parley.Tests.Retrieval.Sources.SourceApi;

namespace Parley.Tests.Retrieval.Sources;

[Collection<OwnRetrievalCollection>]
public sealed class FolderSourceTests(OwnRetrieval retrieval)
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task A_folder_is_kept_in_sync_and_keeps_its_documents_while_it_is_missing_or_empty()
    {
        var api = await retrieval.NewTenantAsync();
        var path = Path.Combine(retrieval.Root, api.Tenant, "docs");
        Array.ForEach(["a.txt", "b.txt", "sub/c.md", ".git/config", "~$a.docx"], name => Write(path, name, "apple"));
        Write(path, "empty.txt", "");
        File.CreateSymbolicLink(Path.Combine(path, "link.txt"), Write(retrieval.Root, "other/secret.txt", "secret"));
        Directory.CreateSymbolicLink(Path.Combine(path, "linked"), Path.Combine(retrieval.Root, "other"));

        await api.PutSourceAsync(new { kind = "folder", path, interval_seconds = 3600 });
        Assert.Equal("a.txt b.txt empty.txt c.md", await api.DocumentsAsync());
        Assert.Equal("empty.txt:empty", await api.FailuresAsync());
        var unchanged = await api.GetAsync(DocumentPath("s/a.txt"));

        Write(path, "b.txt", "bananas");
        File.Delete(Path.Combine(path, "sub/c.md"));
        File.Delete(Path.Combine(path, "empty.txt"));
        await api.SyncAsync();
        Assert.Equal("a.txt b.txt", await api.DocumentsAsync());
        Assert.Equal("b.txt", Assert.Single(await api.SearchAsync("banana", "keyword")).Text("metadata.path"));
        Assert.Equal(unchanged.Text("created_at"), (await api.GetAsync(DocumentPath("s/a.txt"))).Text("created_at"));

        Directory.Delete(path, recursive: true);
        Assert.Equal("read_failed", (await api.SyncAsync()).Text("error_code"));
        Directory.CreateDirectory(path);
        Assert.Equal("source_empty", (await api.SyncAsync()).Text("error_code"));
        Directory.Delete(path);
        Directory.CreateSymbolicLink(path, Path.Combine(retrieval.Root, "other"));
        Assert.Equal("folder_not_allowed", (await api.SyncAsync()).Text("error_code"));
        Assert.Equal("a.txt b.txt", await api.DocumentsAsync());

        var stranger = await retrieval.NewTenantAsync();
        var theft = new { kind = "folder", path = Path.Combine(retrieval.Root, api.Tenant) };
        Assert.Equal((403, "folder_not_allowed"), (await stranger.TryAsync(HttpMethod.Put, SourcePath, theft)).Problem);
    }

    [Theory]
    [InlineData("acme", "each/acme/docs", true)]
    [InlineData("acme", "named/", true)]
    [InlineData("default", "plain/docs", true)]
    [InlineData("acme", "plain", false)]
    [InlineData("other", "named", false)]
    [InlineData("acme", "each", false)]
    [InlineData("acme", "each/acme2", false)]
    [InlineData("acme", "each/acme/../other", false)]
    [InlineData("acme", "each/acme/link/docs", false)]
    [InlineData("acme", "each/acme/loop", false)]
    [InlineData("acme", "each/acme/\0", false)]
    public void A_tenant_reaches_only_what_lies_under_its_own_roots(string tenant, string path, bool allowed)
    {
        using var disk = new TempFolder();
        Write(disk.Location, "each/acme/a.txt", "");
        Directory.CreateSymbolicLink(disk.PathOf("each/acme/link"), "../other");
        Directory.CreateSymbolicLink(disk.PathOf("each/acme/loop"), "loop");
        Directory.CreateSymbolicLink(disk.PathOf("named"), "each/acme");
        var roots = new FolderRoots(
            FolderSource.RootsSetting,
            $"{disk.PathOf("each/{tenant}")}, acme={disk.PathOf("named")}, {disk.PathOf("plain")}");

        var refusal = Record.Exception(() => roots.Resolve(tenant, $"{disk.Location}/{path}"));

        Assert.Equal(allowed ? null : "folder_not_allowed", ((ProblemException?)refusal)?.Code);
    }

    [Fact]
    public async Task A_missing_mount_leaves_a_gap_and_a_link_that_replaces_a_listed_file_is_not_followed()
    {
        using var disk = new TempFolder();
        var (root, file) = (disk.PathOf("root"), Write(disk.Location, "root/a.txt", "apple"));
        var roots = new FolderRoots(FolderSource.RootsSetting, $"acme={root}");
        List<string> mounted = [roots.RealPath(Directory.CreateDirectory(disk.PathOf("root/share")).FullName)];
        var folder = new FolderSource(roots, () => mounted);
        var source = new StoredSource(1, "acme", "docs", "s", new("folder", Path: root), "idle", []);

        var whole = await folder.ListAsync(source, Cancellation);
        mounted.Clear();
        var partial = await folder.ListAsync(source with { Mounts = whole.Mounts! }, Cancellation);
        File.Delete(file);
        File.CreateSymbolicLink(file, Write(disk.Location, "secret.txt", "secret"));

        Assert.Equal((null, "mount_missing"), (whole.Gap?.Code, partial.Gap?.Code));
        await Assert.ThrowsAsync<ProblemException>(
            () => folder.ReadAsync(source, new("s/a.txt", "a.txt", null, null, null), Cancellation));
    }

    private static string Write(string folder, string name, string text)
    {
        var path = Path.Combine(folder, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllText(path, text);
        return path;
    }
}
