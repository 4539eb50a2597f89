using CsCheck;
using Parley.Tools.Toolsets;

namespace Parley.Tests.Tools.Toolsets;

public sealed class ToolNameTests
{
    private static readonly Dictionary<string, Origin> None = [];
    private static readonly Gen<string> Toolsets = Gen.OneOf("crm", "9.lives", "a_", new string('t', 64));

    // Few pieces, so that many names are alike.
    private static readonly Gen<Origin[]> Origins = Gen.Select(
            Gen.OneOf("get", "Get", ".", "_", " ", "é", "/{id}", new string('x', 40)).Array[0, 3],
            Gen.OneOf("GET /a", "POST /a", "GET /b"),
            (pieces, place) => new Origin(string.Concat(pieces), [place]))
        .Array[0, 25].Select(all => all.DistinctBy(Identity).ToArray());

    [Fact]
    public void Names_are_unique_fit_for_providers_and_independent_of_order() =>
        Gen.Select(Toolsets, Origins).Holds(
            (toolset, origins) =>
            {
                string[] taken = [ToolNames.Plain(toolset, "get")];
                var names = ToolNames.Assign(toolset, origins, None, taken);

                Assert.Distinct(names.Concat(taken));
                Assert.All(names, name => Assert.Matches(@"\A[A-Za-z][A-Za-z0-9_-]{0,63}\z", name));
                Assert.Equal(
                    Enumerable.Reverse(names),
                    ToolNames.Assign(toolset, [.. Enumerable.Reverse(origins)], None, taken));
            },
            cases: 300);

    [Fact]
    public void An_operation_keeps_its_name_whatever_else_comes_and_goes() =>
        Gen.Select(Origins, Origins).Holds(
            (first, added) =>
            {
                var before = ToolNames.Assign("crm", first, None, []).Zip(first).ToList();
                Origin[] second = [.. added.Concat(first.Where((_, at) => at % 3 > 0)).DistinctBy(Identity)];

                var after = ToolNames.Assign("crm", second, before.ToDictionary(), []);

                Assert.Distinct(after);
                Assert.All(
                    from old in before
                    join now in after.Zip(second) on Identity(old.Second) equals Identity(now.Second)
                    select (Old: old.First, Now: now.First),
                    name => Assert.Equal(name.Old, name.Now));
            },
            cases: 300);

    [Fact]
    public void A_name_follows_its_operation_to_another_path_and_goes_to_no_other()
    {
        Dictionary<string, Origin> earlier = new()
        {
            ["crm_get_pet"] = new("get.pet", ["GET /v1/pet"]),
            ["crm_add_pet"] = new("add.pet", ["POST /v1/pet"]),
        };

        var names = ToolNames.Assign(
            "crm", [new("get.pet", ["GET /v2/pet"]), new("add_pet", ["PUT /zoo"])], earlier, []);

        Assert.Equal("crm_get_pet", names[0]);
        Assert.Matches("^crm_add_pet_[0-9a-f]{6}$", names[1]);
    }

    private static (string, string) Identity(Origin origin) => (origin.Source, origin.Place());
}
