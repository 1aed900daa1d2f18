// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {console} from "hardhat/console.sol";
import {Vm, vm} from "./support/Vm.sol";

contract SizeTest {
    uint256 private constant MAX_CODE_BYTES = 24_576;
    uint256 private constant MAX_CREATION_CODE_BYTES = 49_152;

    /// @dev It walks the artifacts, so that a new contract cannot be left out.
    function test_everyContractFitsTheLimitsOfEip170AndEip3860() public view {
        Vm.DirEntry[] memory entries = vm.readDir(".build/artifacts/contracts", 8);
        uint256 measured;
        for (uint256 i; i < entries.length; ++i) {
            string memory path = entries[i].path;
            if (!vm.contains(path, ".json")) continue;
            string memory artifact = vm.readFile(path);
            string memory name = vm.parseJsonString(artifact, ".contractName");
            uint256 size = _bytesAt(artifact, ".deployedBytecode");

            vm.assertLe(size, MAX_CODE_BYTES, name);
            vm.assertLe(_bytesAt(artifact, ".bytecode"), MAX_CREATION_CODE_BYTES, name);
            if (size > MAX_CODE_BYTES / 2) console.log(name, size, "bytes");
            if (size != 0) ++measured;
        }
        vm.assertGt(measured, 10);
    }

    function _bytesAt(string memory artifact, string memory key) private pure returns (uint256) {
        return bytes(vm.parseJsonString(artifact, key)).length / 2 - 1;
    }
}
